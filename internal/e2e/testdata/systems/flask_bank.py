"""A bank on Flask's signed-cookie sessions, which writes its cookie anew in every answer.

Given a host name as its argument, it refuses any other Host and forces HTTPS.
"""

import logging
import secrets
import sys

from flask import Flask, abort, redirect, request, session
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.serving import make_server

app = Flask(__name__)
app.secret_key = secrets.token_hex()
app.wsgi_app = ProxyFix(app.wsgi_app, x_proto=1)
public_host = sys.argv[1] if len(sys.argv) > 1 else None
done = []


@app.before_request
def check_address():
    if public_host and request.host != public_host:
        abort(400)
    if public_host and not request.is_secure:
        return redirect(f"https://{public_host}{request.path}")


@app.before_request
def count_request():
    """Flask's own refresh changes the cookie once a second. A count changes it every time."""
    if session:
        session["requests"] += 1


@app.post("/login/<name>")
def login(name):
    session.update(name=name, sid=secrets.token_hex(), requests=0)
    return {}


@app.get("/me")
def me():
    if not session:
        abort(401)
    return {"name": session["name"], "signIn": {"id": session["sid"]}}


@app.post("/<any(transfers, settings):action>")
def act(action):
    if not session:
        abort(401)
    done.append(f"{session['name']}:{action}")
    return {"requests": session["requests"]}


@app.get("/done")
def list_done():
    return " ".join(done)


logging.disable()
server = make_server("127.0.0.1", 0, app, threaded=True)
print(f"at http://127.0.0.1:{server.port}/", flush=True)
server.serve_forever()
