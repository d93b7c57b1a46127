upstream: http://127.0.0.1:4873
preserveHost: true   # Verdaccio makes its tarballs' URLs from Host.
formOverride: false
caller: {name: npm, whoami: {url: /-/whoami, subject: /username}, enrol: invite}
default: public
writes: step-up
rules:
  - {route: "PUT /-/user/{name}", require: public}                      # npm login
  - {route: "PUT /-/user/{name}/-rev/{revision}", require: public}      # npm login, for a user who exists
  - {route: POST /-/npm/v1/security/advisories/bulk, require: public}   # npm audit
  # Unpublishing a version is a PUT and a DELETE with one code, so these share a window.
  - {route: "PUT /{package}/-rev/{revision}", require: step-up, within: 30s, window: npm}
  - {route: "PUT /{scope}/{package}/-rev/{revision}", require: step-up, within: 30s, window: npm}
  - {route: "DELETE /{path...}/-rev/{revision}", require: step-up, within: 30s, window: npm}
tests:
  - {request: GET /@acme%2fkit, needs: public}
  - {request: "PUT /-/user/org.couchdb.user:dana", needs: public}
  - {request: PUT /@acme%2fkit, needs: step-up}
  - {request: POST /-/npm/v1/tokens, needs: step-up}
