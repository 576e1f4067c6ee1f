"""A stub of an OpenID provider, whose documents and answers can be shaped like any real one's."""

import base64
import json
import threading
import time
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

import jwt
import requests
from cryptography.hazmat.primitives.asymmetric import rsa
from django.test import Client

CLIENT_ID = "console.app"
CLIENT_SECRET = "a secret+with/odd:characters~0123456789"
POST, BASIC = "client_secret_post", "client_secret_basic"


@cache
def private_key(name):
    return rsa.generate_private_key(65537, 2048)


class ShapedProvider:
    def __init__(self):
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.provider = self
        self.origin = f"http://127.0.0.1:{self.server.server_port}"
        self.path = ""  # Of the issuer.
        self.document = {}
        self.id_token, self.userinfo = {}, {}
        self.by_scope = {}  # Claims of userinfo that need a scope.
        self.methods = [POST, BASIC]
        self.algorithm, self.signs_with, self.publishes = "RS256", "first", ["first"]
        self.wrong_client, self.wrong_code = (
            (401, {"error": "invalid_client"}),
            (400, {"error": "invalid_grant"}),
        )
        self.checks_the_code_first = False
        self.refused_scope = None
        self.leaves_out = []  # Of the ID token.
        self.asked = {}
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def stop(self):
        self.server.shutdown()
        self.server.server_close()

    @property
    def issuer(self):
        return self.origin + self.path

    def sign_in(self, client=None):
        """The whole trip. The client's `page` is where it ends."""
        client = client or Client()
        response = client.post("/staff/sso/")
        while response.get("Location", "").startswith(self.origin):
            client.callback = requests.get(response["Location"], allow_redirects=False, timeout=5).headers[
                "Location"
            ]
            response = client.get(client.callback)
        client.page = client.get(response["Location"], follow=True) if "Location" in response else response
        return client

    def get(self, path, query):
        if path.endswith("/.well-known/openid-configuration"):
            urls = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
            urls = {
                name: f"{self.origin}/{end}" for name, end in (urls | {"userinfo_endpoint": "me"}).items()
            }
            return 200, {"issuer": self.issuer} | urls | self.document
        if path == "/keys":
            return 200, {
                "keys": [self._public_key(name) for name in self.publishes]
            } if self.publishes else {}
        if path == "/me":
            granted = (
                claims for scope, claims in self.by_scope.items() if scope in self.asked["scope"].split()
            )
            return 200, {"sub": self.id_token["sub"]} | self.userinfo | dict(*granted)
        self.asked = query
        is_refused = self.refused_scope in query["scope"].split()
        answer = {"state": query["state"]} | ({"error": "invalid_scope"} if is_refused else {"code": "good"})
        return 302, f"{query['redirect_uri']}?{urlencode(answer)}"

    def token(self, form, authorization):
        method, given = POST, [form.get("client_id"), form.get("client_secret")]
        if authorization:
            method, given = BASIC, [*map(unquote, base64.b64decode(authorization[6:]).decode().split(":"))]
        is_bad_code = form.get("code", "good") != "good"
        if is_bad_code and self.checks_the_code_first:
            return self.wrong_code
        if method not in self.methods or given != [CLIENT_ID, CLIENT_SECRET]:
            return self.wrong_client
        return (
            self.wrong_code
            if is_bad_code
            else (200, {"access_token": "opaque", "id_token": self._id_token()})
        )

    def _id_token(self):
        now = int(time.time())
        claims = {
            "iss": self.issuer,
            "aud": CLIENT_ID,
            "iat": now,
            "exp": now + 300,
            "nonce": self.asked.get("nonce"),
        }
        claims = {name: value for name, value in claims.items() if name not in self.leaves_out}
        key = {"RS256": private_key(self.signs_with), "HS256": CLIENT_SECRET, "none": None}[self.algorithm]
        return jwt.encode(
            claims | self.id_token, key, self.algorithm, {"kid": self.signs_with.removesuffix(" forged")}
        )

    def _public_key(self, name):
        key = jwt.algorithms.RSAAlgorithm.to_jwk(private_key(name).public_key(), as_dict=True)
        return key | {"kid": name, "use": "enc" if name == "for encryption" else "sig"}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        self._reply(*self.server.provider.get(parts.path, dict(parse_qsl(parts.query))))

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self._reply(*self.server.provider.token(form, self.headers["Authorization"]))

    def _reply(self, status, content):
        self.send_response(status)
        self.send_header(*(("Location", content) if status == 302 else ("Content-Type", "application/json")))
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def log_message(self, *arguments):
        pass
