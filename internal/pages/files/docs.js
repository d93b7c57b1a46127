/**
 * @typedef {{url: string, text: string, data: string}} Answer
 * @typedef {{get: (name: string) => string}} Operation
 */

/** The path under which the service is reached, which is usually a slash. */
const root = new URL(".", location.href).pathname;

SwaggerUIBundle({
  url: new URL("openapi.yaml", location.href).href, // the YAML keeps the operations in their order
  // This page may call only its own origin, whichever name it was opened by.
  responseInterceptor: (/** @type {Answer} */ response) => {
    if (response.url.endsWith("/openapi.yaml")) response.text = response.data = response.text.replace(/^(servers:\n {2}- url:).*/m, `$1 ${root}`);
    return response;
  },
  dom_id: "#docs",
  operationsSorter: (/** @type {Operation} */ a, /** @type {Operation} */ b) => Number(a.get("method") === "delete") - Number(b.get("method") === "delete"),
  deepLinking: true,
  tryItOutEnabled: true,
  persistAuthorization: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
});
