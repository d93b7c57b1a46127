upstream: http://127.0.0.1:8000
formOverride: false
maxBody: 16MiB   # for imports
caller:
  name: phpmyadmin
  # A sign-in is three cookies, so whoami gets them all. The answer is the one that phpMyAdmin's own scripts load.
  whoami: {url: "/index.php?route=/&ajax_request=1&ajax_page_request=1&access_time=1", send: [Cookie], subject: /params/user}
  session: /params/token   # Two of the cookies change in every answer, and this does not.
  credentials:
    params: [pma_username, pma_password, pma_servername, eq]   # eq holds other parameters, encrypted.
    # Each of these can make phpMyAdmin read a second set of cookies, whose names end in _https.
    headers: [Front-End-Https, Https-From-Lb, Cloudfront-Forwarded-Proto, Scheme, Forwarded]
  signIn: /index.php
  enrol: invite
default: public
# Most forms are sent by script, which cannot lead to an approval, so the request waits for it.
writes: {require: approval, wait: 2m}
rules:
  # Every POST goes to index.php, and the route in the query says what it does. These routes sign in and out,
  # draw the page and store its layout. A form may repeat the route, so the condition does not name query.route.
  - route: POST /index.php
    when: >-
      !(query.all(name, name in ["route", "ajax_request", "server", "lang", "favorite_table", "sync_favorite_tables"]) &&
      query.exists(name, name == "route" && (
      query[name] in ["/", "/logout", "/navigation", "/lint", "/config/get", "/version-check", "/git-revision",
      "/database/sql/autocomplete", "/database/sql/format", "/database/structure/favorite-table"] ||
      query[name] == "/config/set" && body.key.matches("^(Console/[A-Za-z]+|NavigationWidth)$"))))
    require: approval
    wait: 2m
    otherwise: public
  # A link can carry SQL, or reload the privileges. These parameters only choose a page, or sort a whole table.
  - route: "GET /{rest...}"
    when: >-
      !(query.all(name, name in [
      "route", "server", "db", "table", "lang", "token", "ajax_request", "ajax_page_request", "_nocache", "v", "l", "nocache", "url",
      "pos", "goto", "back", "sort", "sort_by", "sort_order", "statistics", "single_table", "field", "change_column", "no_debug",
      "recent_table", "no_history", "viewing_mode", "username", "hostname", "dbname", "checkprivsdb", "checkprivstable", "adduser",
      "sql_query", "sql_signature", "session_max_rows", "is_browse_distinct", "id", "import_status", "message"]) &&
      (!has(query.sql_query) || query.sql_query.matches(r"^SELECT \* FROM `\w+`\s+ORDER BY (`\w+`\.)?`\w+` (ASC|DESC)$")))
    require: approval
    wait: 2m
tests:
  - {request: "GET /index.php?route=/sql&db=shop&table=teas&pos=0", needs: public}
  - {request: "GET /index.php?route=/sql&db=shop&sql_query=DROP+TABLE+teas&sql_signature=a", needs: approval}
  - {request: "GET /?route=/server/privileges&flush_privileges=1", needs: approval}
  - {request: "POST /index.php?route=/", form: {route: /, pma_username: dana, pma_password: secret}, needs: public}
  - {request: "POST /index.php?route=/&db=shop&table=teas", form: {pma_username: "", sql_query: DROP TABLE teas}, needs: approval}
  - {request: "POST /index.php?route=/&route=/import", form: {sql_query: DROP TABLE teas}, needs: approval}
  - {request: POST /index.php, form: {route: /import, sql_query: DROP TABLE teas}, needs: approval}
  - {request: "POST /index.php?route=/import", form: {pma_username: dana, sql_query: DROP TABLE teas}, needs: approval}
  - {request: "POST /index.php?route=/navigation&ajax_request=1", form: {aPath: a}, needs: public}
  - {request: "POST /index.php?route=/config/set", form: {key: Console/Mode, value: show}, needs: public}
  - {request: "POST /index.php?route=/config/set", form: {key: Server/only_db, value: a}, needs: approval}
