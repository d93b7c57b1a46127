# Dynamic configuration for Traefik 3.3 or later, which forwardBody needs. Stepgate is on port 8080, and your API on 3000.
http:
  routers:
    # Bodies of any size pass here, and Stepgate does not see them.
    api:
      rule: PathPrefix(`/`)
      middlewares: [drop-requirement, stepgate, drop-proof]
      service: api
    # Name here the routes of your approval and GraphQL rules, which need the body, and no others:
    # none of them can take more than 1 MiB. Traefik tries the longer rule first.
    api-with-body:
      rule: PathPrefix(`/graphql`) || PathPrefix(`/payouts/`)
      middlewares: [drop-requirement, limit-body, stepgate-with-body, drop-proof]
      service: api
  middlewares:
    drop-requirement:
      headers:
        customRequestHeaders: {X-Auth-Require: ""}
    stepgate:
      forwardAuth:
        address: http://127.0.0.1:8080/forward-auth
        trustForwardHeader: false
        authResponseHeaders: [X-Auth-User-Id, X-Auth-Email, X-Auth-Amr]
    # This answers 413 to a larger body, where forwardAuth would answer a bare 401.
    # It also holds back each answer until it is whole.
    limit-body:
      buffering: {maxRequestBodyBytes: 1048576}
    stepgate-with-body:
      forwardAuth:
        # Never use /with-body without forwardBody: Stepgate would take every body for empty.
        address: http://127.0.0.1:8080/forward-auth/with-body
        forwardBody: true
        maxBodySize: 1048576
        trustForwardHeader: false
        authResponseHeaders: [X-Auth-User-Id, X-Auth-Email, X-Auth-Amr]
    drop-proof:
      headers:
        customRequestHeaders: {X-2FA: ""}
  services:
    api:
      loadBalancer:
        servers: [{url: "http://127.0.0.1:3000"}]
