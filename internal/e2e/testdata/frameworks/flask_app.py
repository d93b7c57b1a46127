"""Flask with graphql-core. It serves the routes that spelling.API lists, and notes runs in the file RUNS."""

import base64
import logging
import os

import graphql
from flask import Flask, request
from graphql import GraphQLArgument, GraphQLField, GraphQLList, GraphQLObjectType, GraphQLSchema, GraphQLString
from werkzeug.serving import make_server

app = Flask(__name__)


def ran(handler):
    request.get_data()  # Werkzeug hangs up on a body that is left unread, which may cost the answer.
    with open(os.environ["RUNS"], "a") as runs:
        print(handler, file=runs)
    return handler


app.add_url_rule("/transfers", "transfer", lambda: ran("transfer"), methods=["POST"])
app.add_url_rule("/items/<id>", "delete", lambda id: ran("delete"), methods=["DELETE"])
app.add_url_rule("/export", "export", lambda: ran("export"))
app.add_url_rule("/items/<id>/archive", "archive", lambda id: ran("unnamed archive"), methods=["POST"])
app.add_url_rule("/<any(notes, payments):kind>", "purge", lambda kind: ran("unnamed purge"), methods=["DELETE"])


@app.post("/payments")
@app.post("/refunds")
def pay():
    fields = request.get_json() if request.is_json else request.values
    return ran("pay") if float(fields["amount"]) > 100 else "small"


@app.post("/notes")
@app.post("/hooks/<path:id>")
@app.route("/items/<id>", methods=["GET", "POST"])
def echo(id=None):
    fields = request.get_json() if request.is_json else request.values
    return [fields.get("text"), [len(file.read()) for file in request.files.values()]]


@app.put("/items/<id>")
def replace(id):
    answer = echo()
    ran("unnamed replace")
    return answer


@app.post("/parsed/<rule>")
def parsed(rule):
    form = {name: values if len(values) > 1 else values[0] for name, values in request.form.lists()}
    files = [[name, base64.b64encode(file.read()).decode()] for name, file in request.files.items(multi=True)]
    request.get_data()
    return {"fields": request.get_json() if request.is_json else form, "files": files}


def field(resolve):
    arguments = {"text": GraphQLArgument(GraphQLString), "tags": GraphQLArgument(GraphQLList(GraphQLString))}
    return GraphQLField(GraphQLString, arguments, lambda *_, **__: resolve())


schema = GraphQLSchema(
    GraphQLObjectType("Query", {"hi": field(lambda: "hi")}),
    GraphQLObjectType("Mutation", {
        "greet": field(lambda: "hello"),
        "changeBalance": field(lambda: ran("changeBalance")),
        "wipe": field(lambda: ran("unnamed wipe")),
    }),
)
execute = getattr(graphql, "graphql_sync", graphql.graphql)  # graphql-core 3, or 2


@app.route("/graphql", methods=["GET", "POST"])
def answer():
    body = request.get_json() if request.is_json else request.form.to_dict()
    calls = [call | request.args.to_dict() for call in (body if isinstance(body, list) else [body])]
    return [execute(schema, call["query"], operation_name=call.get("operationName") or None).data for call in calls]


def with_override(environ, start_response):
    """Flask leaves this header to a middleware, which its manual applies to a request of any method."""
    environ["REQUEST_METHOD"] = environ.get("HTTP_X_HTTP_METHOD_OVERRIDE", "").upper() or environ["REQUEST_METHOD"]
    return app(environ, start_response)


def behind_proxy(environ, start_response):
    """Many apps that live below a path let their proxy name that path in a header, and take it off before routing."""
    prefix = environ.get("HTTP_X_SCRIPT_NAME") or environ.get("HTTP_X_FORWARDED_PREFIX")
    if prefix:
        environ["SCRIPT_NAME"], environ["PATH_INFO"] = prefix, environ["PATH_INFO"].removeprefix(prefix)
    return with_override(environ, start_response)


logging.disable()
if __name__ == "__main__":  # gunicorn imports this file instead, and serves behind_proxy.
    server = make_server("127.0.0.1", 0, with_override, threaded=True)
    print(f"at http://127.0.0.1:{server.port}/", flush=True)
    server.serve_forever()
