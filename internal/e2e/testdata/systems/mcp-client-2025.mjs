// What else the official SDK's 2025 client does with a call. Argument: the server's URL.
import { UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { CreateTaskResultSchema } from "@modelcontextprotocol/sdk/types.js";
import { takeOrders } from "./orders.mjs";

/** @typedef {{act: "task" | "call" | "cancel", token: string, expired?: string, tool: string, repo: string}} Order */

const cancellation = new AbortController();

takeOrders(async (/** @type {Order} */ { act, token, expired, tool, repo }) => {
  if (act === "cancel") { // The call's own request stays open.
    cancellation.abort("cancelled by its user");
    return {};
  }
  let signInAt = "";
  const authProvider = {
    redirectUrl: "http://127.0.0.1/callback",
    clientMetadata: { redirect_uris: ["http://127.0.0.1/callback"] },
    clientInformation: () => ({ client_id: "agent" }),
    tokens: () => ({ access_token: token, token_type: "Bearer" }),
    saveCodeVerifier: () => {},
    redirectToAuthorization: (/** @type {URL} */ url) => { signInAt = url.href; },
  };
  const client = new Client({ name: "agent", version: "1.0.0" });
  await client.connect(new StreamableHTTPClientTransport(new URL(process.argv[2]), { authProvider }));
  const params = { name: tool, arguments: { repo } };
  token = expired ?? token;
  try {
    if (act === "task") return await client.request({ method: "tools/call", params: { ...params, task: {} } }, CreateTaskResultSchema);
    return await client.callTool(params, undefined, { signal: cancellation.signal });
  } catch (error) {
    return error instanceof UnauthorizedError ? { signInAt } : { error: error.message };
  }
});
