upstream: http://127.0.0.1:1880
formOverride: false
caller: {name: node-red, whoami: {url: /settings, subject: /user/username}, enrol: invite}
default: public
writes: {require: approval, wait: 2m}
rules:
  - {route: POST /auth/token, require: public}      # log in
  - {route: POST /auth/revoke, require: public}     # log out
  - {route: POST /settings/user, require: public}   # the editor's preferences
  - {route: GET /comms, require: public}            # the editor's WebSocket
  - {route: POST /flows, require: approval, wait: 2m, describe: Deploy the flows}
tests:
  - {request: GET /flows, needs: public}
  - {request: POST /flows, needs: approval}
  - {request: POST /nodes, needs: approval}
  - {request: POST /inject/1a2b, needs: approval}
