upstream: http://127.0.0.1:3000
caller: {name: mcp, jwt: {issuer: "https://login.example.com", audience: mcp}}
default: public
writes: approval
rules:
  - {route: /mcp, mcp: {except: [read_repo]}, require: approval, otherwise: public}
  - {route: /mcp, mcp: {tools: [deploy]}, require: approval, wait: 50s}
tests:
  - {request: POST /mcp, json: {id: 1, method: tools/list}, needs: public}
  - {request: POST /mcp, json: {id: 1, method: tools/call, params: {name: read_repo}}, needs: public}
  - {request: POST /mcp, json: {id: 1, method: tools/call, params: {name: delete_repo}}, needs: approval}
  - {request: POST /messages, json: {id: 1, method: tools/call, params: {name: read_repo}}, needs: approval}
