<%-- A servlet on Tomcat. It serves the routes that spelling.API lists, and notes runs in the file RUNS.
     Only an error page is called for every method, so the page declares itself one. --%>
<%@ page isErrorPage="true" session="false" trimDirectiveWhitespaces="true" contentType="text/plain; charset=UTF-8"
    import="java.nio.file.*, org.apache.tomcat.util.json.JSONParser" %>
<%!
  static String ran(String handler) throws Exception {
    Files.writeString(Path.of(System.getenv("RUNS")), handler + "\n", StandardOpenOption.APPEND);
    return handler;
  }

  static String field(HttpServletRequest request, String name) throws Exception {
    boolean json = String.valueOf(request.getContentType()).contains("json");
    return String.valueOf(json ? new JSONParser(request.getReader()).parseObject().get(name) : request.getParameter(name));
  }

  static String answer(HttpServletRequest request) throws Exception {
    // Spring's HiddenHttpMethodFilter reads _method in this way.
    String method = request.getMethod(), named = method.equals("POST") ? request.getParameter("_method") : null;
    if (named != null && named.toUpperCase().matches("PUT|PATCH|DELETE")) method = named.toUpperCase();

    // Tomcat has decoded this path, and taken out its parameters and dot segments.
    String route = method + " " + request.getPathInfo();
    if (route.equals("POST /transfers")) return ran("transfer");
    if (route.matches("DELETE /items/[^/]+")) return ran("delete");
    if (route.matches("(GET|HEAD) /export")) return ran("export");
    if (route.matches("POST /(payments|refunds)")) return Double.parseDouble(field(request, "amount")) > 100 ? ran("pay") : "small";
    if (route.matches("POST /notes|POST /hooks/.+|(GET|POST) /items/[^/]+")) return field(request, "text");
    if (route.matches("PUT /items/[^/]+")) return field(request, "text") + ran("unnamed replace");
    if (route.matches("POST /items/[^/]+/archive")) return ran("unnamed archive");
    if (route.matches("DELETE /(notes|payments)")) return ran("unnamed purge");
    return null;
  }
%>
<%
  try {
    String answer = answer(request);
    response.setStatus(answer == null ? 404 : 200);
    out.print(answer);
  } catch (Exception | Error unreadable) { // The JSON parser throws an Error for a bad token.
    response.setStatus(400);
  }
%>
