upstream: http://127.0.0.1:3000
caller: {name: mcp, jwt: {issuer: "https://login.example.com", audience: mcp}}
default: public # The server checks its own sign-in.
writes: approval
rules:
  # Every tool needs approval but these, so a new tool is protected from its first day.
  - {route: /mcp, mcp: {except: [read_repo]}, require: approval, otherwise: public}
tests:
  - {request: POST /mcp, json: {jsonrpc: "2.0", id: 1, method: tools/list}, needs: public}
  - {request: POST /mcp, json: {jsonrpc: "2.0", id: 1, method: tools/call, params: {name: read_repo}}, needs: public}
  - {request: POST /mcp, json: {jsonrpc: "2.0", id: 1, method: tools/call, params: {name: delete_repo}}, needs: approval}
  - {request: DELETE /mcp, needs: public} # ends a session
  - {request: GET /.well-known/oauth-protected-resource/mcp, needs: public}
  - {request: POST /messages, needs: approval}
