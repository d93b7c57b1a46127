upstream: http://127.0.0.1:3000
caller: {name: shop, jwt: {issuer: "https://login.example.com", audience: api}}
default: public # The API checks its own sign-in.
writes: approval
rules:
  - {route: POST /login, require: public}
  - route: POST /transfers
    require: approval
    when: body.amount > 100
    otherwise: public
    describe: "Pay {body.amount} to {body.to}"
tests:
  - {request: POST /transfers, json: {amount: 500, to: Lee}, needs: approval}
  - {request: POST /transfers, json: {amount: 5, to: Lee}, needs: public}
  - {request: POST /v2/transfers, json: {amount: 5, to: Lee}, needs: approval}
  - {request: GET /transfers, needs: public}
