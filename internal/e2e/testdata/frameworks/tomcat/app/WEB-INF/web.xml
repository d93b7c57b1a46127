<?xml version="1.0" encoding="UTF-8"?>
<web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0" metadata-complete="true">
  <request-character-encoding>UTF-8</request-character-encoding>
  <!-- The app is a JSP, which Tomcat compiles as it starts, so that a JRE is enough to run it. -->
  <servlet>
    <servlet-name>app</servlet-name>
    <servlet-class>org.apache.jasper.servlet.JspServlet</servlet-class>
    <init-param><param-name>jspFile</param-name><param-value>/WEB-INF/app.jsp</param-value></init-param>
    <init-param><param-name>development</param-name><param-value>false</param-value></init-param>
    <load-on-startup>1</load-on-startup>
    <multipart-config/>
  </servlet>
  <servlet-mapping>
    <servlet-name>app</servlet-name>
    <url-pattern>/*</url-pattern>
  </servlet-mapping>
</web-app>
