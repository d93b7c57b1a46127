openapi: 3.0.3
info:
  title: Shop
  version: "1"
servers:
  - url: https://{region}.example.com/{version}
    variables:
      region: {default: eu}
      version: {default: v1}
paths:
  /login:
    post:
      summary: Log in
  /notes:
    get:
      summary: List notes
    post:
      summary: Add a note to the café's board
  /notes/{note-id}:
    patch:
      operationId: editNote
    delete:
      summary: Delete a note
  /transfers:
    $ref: "#/components/pathItems/transfers"
components:
  pathItems:
    transfers:
      post:
        summary: Send an amount
