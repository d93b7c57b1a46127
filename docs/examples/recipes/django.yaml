upstream: http://127.0.0.1:8000
preserveHost: true   # Django checks Host, and compares Origin and Referer with it.
formOverride: false
caller:
  name: django
  whoami: {url: /admin/, send: [Cookie], cookie: sessionid, subject: {css: "#user-tools strong"}}
  keepCookies: [csrftoken]
  signIn: /admin/login/
  enrol: invite
default: public
writes: approval
rules:
  - {route: POST /admin/login/, require: public}
  - {route: POST /admin/logout/, require: public}
  # The admin shows a first name in place of the login name, so editing a user can change who the caller is.
  # Never give these edits a window.
  - {route: "POST /admin/auth/user/{rest...}", require: approval}
  - {route: "POST /admin/{app}/{model}/{id}/delete/", require: approval, describe: "Delete {path.model} {path.id}"}
tests:
  - {request: GET /admin/auth/user/, needs: public}
  - {request: "POST /admin/login/?next=/admin/", form: {username: dana, password: secret}, needs: public}
  - {request: POST /admin/login/../auth/group/1/delete/, form: {post: "yes"}, needs: approval}
  - {request: POST /admin/auth/group/1/delete/, form: {post: "yes"}, needs: approval}
  - {request: POST /admin/auth/group/, form: {action: delete_selected, _selected_action: "1", post: "yes"}, needs: approval}
  - {request: POST /admin/auth/user/1/change/, form: {first_name: lee}, needs: approval}
  - {request: POST /admin/password_change/, needs: approval}
