upstream: http://127.0.0.1:5000
preserveHost: true # The registry makes the addresses of uploads from Host.
formOverride: false
caller: {name: registry, whoami: {url: /v2/, subject: {from: basic}}, enrol: invite}
default: public # The registry checks the password itself.
writes: approval
rules:
  # An image for several platforms first sends each platform's manifest by its digest, which moves no tag.
  - route: "PUT /v2/{name...}/manifests/{tag}"
    when: '!path.tag.startsWith("sha256:") || has(query.tag)'
    require: approval
    otherwise: public
    describe: "Push {path.name}:{path.tag}"
  - {route: "DELETE /v2/{name...}/manifests/{digest}", require: approval, describe: "Delete {path.name}@{path.digest}"}
  # An uploaded layer is part of no image until a manifest names it.
  # A mount is not an upload: it copies a layer out of another repository.
  - route: "POST /v2/{name...}/blobs/uploads/"
    when: has(params.mount)
    require: approval
    otherwise: public
    describe: "Copy a layer from {params.from} to {path.name}"
  - {route: "PATCH /v2/{name...}/blobs/uploads/{id}", require: public}
  - {route: "PUT /v2/{name...}/blobs/uploads/{id}", require: public}
tests:
  - {request: GET /v2/team/app/manifests/latest, needs: public}
  - {request: POST /v2/team/app/blobs/uploads/, needs: public}
  - {request: PATCH /v2/team/app/blobs/uploads/7, needs: public}
  - {request: "PUT /v2/team/app/blobs/uploads/7?digest=sha256:ab12", needs: public}
  - {request: "POST /v2/team/app/blobs/uploads/?mount=sha256:ab12&from=team/base", needs: approval}
  - {request: "PUT /v2/team/app/manifests/sha256:ab12", needs: public}
  - {request: "PUT /v2/team/app/manifests/sha256:ab12?tag=latest", needs: approval}
  - {request: PUT /v2/team/app/manifests/latest, needs: approval}
  - {request: PUT /v2/team/blobs/uploads/manifests/latest, needs: approval}
  - {request: "DELETE /v2/team/app/manifests/sha256:ab12", needs: approval}
  - {request: "DELETE /v2/team/app/blobs/sha256:ab12", needs: approval}
