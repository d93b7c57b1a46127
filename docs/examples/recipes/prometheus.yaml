upstream: http://127.0.0.1:9090
formOverride: false
caller: {name: prometheus, whoami: {url: /api/v1/status/buildinfo, subject: {from: basic}}, enrol: invite}
default: public # Prometheus checks the password itself.
writes: approval
rules:
  # Grafana and other clients send their queries by POST.
  - {route: POST /api/v1/query, require: public}
  - {route: POST /api/v1/query_range, require: public}
  - {route: POST /api/v1/query_exemplars, require: public}
  - {route: POST /api/v1/format_query, require: public}
  - {route: POST /api/v1/series, require: public}
  - {route: POST /api/v1/labels, require: public}
  # Remote read and remote write run unattended.
  - {route: POST /api/v1/read, require: public}
  - {route: POST /api/v1/write, require: public}
  - {route: "/api/v1/admin/{rest...}", require: approval}
tests:
  - {request: "GET /api/v1/query?query=up", needs: public}
  - {request: POST /api/v1/query, form: {query: up}, needs: public}
  - {request: POST /api/v1/write, needs: public}
  - {request: "POST /api/v1/admin/tsdb/delete_series?match[]=up", needs: approval}
  - {request: "PUT /api/v1/admin/tsdb/delete_series?match[]=up", needs: approval}
  - {request: POST /api/v1/admin/tsdb/snapshot, needs: approval}
  - {request: POST /-/reload, needs: approval}
  - {request: PUT /-/quit, needs: approval}
