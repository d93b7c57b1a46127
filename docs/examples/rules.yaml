upstream: http://127.0.0.1:3000
default: session   # A read needs a caller who is signed in.
writes: step-up    # A write needs a second factor, unless a rule names it.
rules:
  - {route: GET /health, require: public}
  - {route: POST /notes, require: session}
  - {route: "/admin/{rest...}", require: step-up, within: 5m}
  - {route: "POST /payouts/{id}", require: approval}
  - {route: POST /graphql, graphql: {except: [addNote]}, require: step-up, otherwise: session}
tests:
  - {request: GET /accounts, needs: session}
  - {request: POST /notes, json: {text: hello}, needs: session}
  - {request: POST /transfers, needs: step-up}
  - {request: POST /payouts/7, needs: approval}
  - {request: POST /graphql, json: {query: "mutation { addNote }"}, needs: session}
  - {request: POST /graphql, json: {query: "mutation { changeBalance }"}, needs: step-up}
