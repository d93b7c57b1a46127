upstream: http://127.0.0.1:3000
default: session
rules:
  - {route: "GET /health", require: public}
  - {route: "POST /transfers", require: step-up}
  - {route: "/admin/{rest...}", require: step-up, within: 5m}
  - {route: "POST /payouts/{id}", require: approval}
  - {route: /graphql, graphql: {mutations: [changeBalance]}, require: step-up}
