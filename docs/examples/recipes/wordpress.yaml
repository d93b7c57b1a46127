upstream: http://127.0.0.1:8000
preserveHost: true   # WordPress redirects any host but its own.
formOverride: false
caller:
  # A browser. The page is a search that finds nothing, so it has the toolbar and no post.
  # The toolbar adds the login name only if that differs from the display name.
  - name: wordpress
    shared: true
    whoami:
      url: /?s=toolbar&author=4294967295
      send: [Cookie]
      cookie: wordpress_logged_in_HASH
      subject: {css: "#wp-admin-bar-user-info .username, #wp-admin-bar-user-info:not(:has(.username)) .display-name:not(.edit-profile)"}
    # Under /wp-admin, WordPress goes by a second cookie.
    also: {url: /wp-admin/profile.php, send: [Cookie], cookie: wordpress_sec_HASH, subject: {css: "#user_login", attribute: value}}
    signIn: /wp-login.php
    enrol: invite
  # A program with an application password.
  - name: wordpress
    shared: true
    whoami: {url: "/?rest_route=/wp/v2/users/me&context=edit", subject: /username}
    enrol: invite
default: public
writes: {require: step-up, within: 15m}
rules:
  # Signing in has no action. Resetting a password and registering have one.
  - route: POST /wp-login.php
    when: >-
      !params.all(name, name in ["log", "pwd", "rememberme", "wp-submit", "redirect_to", "testcookie", "interim-login"])
    require: step-up
    within: 15m
    otherwise: public
  # Open pages post these by themselves. A heartbeat that saves a draft has other fields.
  - route: POST /wp-admin/admin-ajax.php
    when: >-
      !(params.action in ["heartbeat", "get-community-events"] && params.all(name, name in [
      "action", "_nonce", "_wpnonce", "interval", "screen_id", "has_focus", "timezone", "data[wp-auth-check]", "data[wp-check-locked-posts][]"]))
    require: step-up
    within: 15m
    otherwise: public
  # Links such as Trash and Activate change things by GET, with an action or a nonce.
  # Searching a list sends both too, with the action -1, and pages load the other three actions by themselves.
  - route: "GET /wp-admin/{rest...}"
    when: >-
      query.exists(name, name.matches("action|nonce|adminhash|newuseremail")) &&
      !(query.action in ["-1", "dashboard-widgets", "rest-nonce", "wp-compression-test"] && (!has(query.action2) || query.action2 == "-1") &&
      query.all(name, name.matches("^[0-9]+$") || name in [
      "action", "action2", "_wpnonce", "_wp_http_referer", "s", "paged", "m", "cat", "mode", "filter_action",
      "post_type", "post_status", "new_role", "new_role2", "widget", "pagenow", "test", "_ajax_nonce"]))
    require: step-up
    within: 15m
  - {route: "OPTIONS /wp-admin/{rest...}", require: step-up, within: 15m}   # PHP runs it like a GET.
  # Editors save by script, which cannot lead to an approval, so opening one asks first.
  - {route: /wp-admin/post.php, require: step-up, within: 15m}
  - {route: /wp-admin/post-new.php, require: step-up, within: 15m}
  - {route: /wp-admin/site-editor.php, require: step-up, within: 15m}
  - {route: /wp-admin/customize.php, require: step-up, within: 15m}
  - {route: /wp-admin/widgets.php, require: step-up, within: 15m}
  # These need no sign-in: they upgrade the database, and publish posts from a mailbox.
  - {route: /wp-admin/upgrade.php, require: step-up, within: 15m}
  - {route: /wp-mail.php, require: step-up, within: 15m}
  # XML-RPC has a name and a password in its body, so one person's factor could carry another's call.
  - {route: /xmlrpc.php, require: refused}
tests:
  - {request: GET /wp-admin/edit.php, needs: public}
  - {request: POST /wp-login.php, form: {log: dana, pwd: secret}, needs: public}
  - {request: "POST /wp-login.php?action=resetpass", form: {log: dana, pwd: secret}, needs: step-up}
  - {request: POST /wp-login.php, form: {log: dana, pwd: secret, action: register}, needs: step-up}
  - {request: POST /wp-admin/admin-ajax.php, form: {action: heartbeat, _nonce: a}, needs: public}
  - {request: POST /wp-admin/admin-ajax.php, form: {action: heartbeat, "data[wp_autosave][content]": a}, needs: step-up}
  - {request: "POST /wp-admin/admin-ajax.php?action=heartbeat", form: {action: delete-post}, needs: step-up}
  - {request: "GET /wp-admin/edit.php?s=tea&_wpnonce=a&action=-1&action2=-1", needs: public}
  - {request: "GET /wp-admin/edit.php?_wpnonce=a&action=-1&action2=-1&delete_all=1", needs: step-up}
  - {request: "GET /wp-admin/users.php?_wpnonce=a&action=-1&new_role=administrator&changeit=1", needs: step-up}
  - {request: "GET /wp-admin/plugins.php?action=activate&plugin=a.php&_wpnonce=a", needs: step-up}
  - {request: "OPTIONS /wp-admin/plugins.php?action=activate&plugin=a.php&_wpnonce=a", needs: step-up}
  - {request: "GET /?rest_route=/wp/v2/posts/1&_method=DELETE", needs: step-up}
  - {request: POST /wp-json/wp/v2/users/me, json: {name: lee}, needs: step-up}
  - {request: POST /xmlrpc.php, needs: refused}
