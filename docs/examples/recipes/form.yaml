upstream: http://127.0.0.1:3000
preserveHost: true   # The app compares Origin with Host.
caller: {name: app, whoami: {url: /me, send: [Cookie], cookie: connect.sid, subject: /name}}
default: public
writes: approval
rules:
  - {route: POST /login, require: public}
  - {route: POST /account/delete, require: approval, describe: Delete your account}
tests:
  - {request: POST /login, form: {name: dana}, needs: public}
  - {request: POST /account/delete, needs: approval}
  - {request: POST /account/email, needs: approval}
