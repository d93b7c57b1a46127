upstream: http://127.0.0.1:8086
formOverride: false
caller:
  name: influxdb
  whoami: {url: "/query?q=SHOW+DATABASES", subject: {from: basic}}
  credentials: {params: [u, p]} # InfluxDB prefers these to the Authorization header.
  enrol: invite
default: public # InfluxDB checks the password itself.
writes: approval
rules:
  - {route: POST /write, require: public}
  # The route has no method, because InfluxDB also runs a DROP that comes by GET.
  # A query passes if each statement is a SELECT or a SHOW, and none has INTO.
  # It must have no NUL either, because InfluxDB skips a NUL inside a keyword.
  - route: /query
    when: >-
      !params.q.matches(r'(?i)^(\s*(select|show)\s[^;]*(;|$))+\s*$')
      || params.q.matches(r'(?i)into\b|\x00')
    require: approval
    otherwise: public
  # A summary goes into the history, so only a statement that can hold no password is quoted in one.
  - route: /query
    when: params.q.matches(r'(?i)^\s*(drop|delete)\s[^;]*;?\s*$')
    require: approval
    otherwise: public
    describe: "Run {params.q}"
tests:
  - {request: "POST /write?db=shop", needs: public}
  - {request: "GET /query?q=SELECT+*+FROM+sales", needs: public}
  - {request: POST /query, form: {q: "SHOW DATABASES; select * from sales;"}, needs: public}
  - {request: POST /query, form: {q: DROP DATABASE shop}, needs: approval}
  - {request: "GET /query?q=DROP+DATABASE+shop", needs: approval}
  - {request: POST /query, form: {q: "SHOW DATABASES; DROP DATABASE shop"}, needs: approval}
  - {request: POST /query, form: {q: "SELECT * INTO copy FROM sales"}, needs: approval}
  - {request: "POST /query?q=SHOW+DATABASES", form: {q: DROP DATABASE shop}, needs: approval}
