upstream: http://127.0.0.1:3000
formOverride: false
caller: {name: git, header: {subject: Remote-User}, enrol: invite}
default: public
writes: {require: step-up, within: 2m, window: push}
rules:
  - {route: "POST /{repository...}/git-upload-pack", require: public}   # clone and fetch
  # git prints a refusal only of a push's first request, which is a GET. Approving that opens the window for the rest.
  - route: "GET /{rest...}"
    when: has(query.service) && query.service == "git-receive-pack"
    describe: "Push to {path.rest}"
    require: step-up
    within: 2m
    window: push
tests:
  - {request: "GET /team/site.git/info/refs?service=git-upload-pack", needs: public}
  - {request: POST /team/site.git/git-upload-pack, needs: public}
  - {request: "GET /team/site.git/info/refs?service=git-receive-pack", needs: step-up}
  - {request: POST /team/site.git/git-receive-pack, needs: step-up}
