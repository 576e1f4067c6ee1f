"""A real OpenID provider on loopback, in a process of its own."""

import json
import subprocess
import sys
from contextlib import suppress

import requests
from django.test import Client

from .docs import ROOT
from .neighbours import eventually, free_port

CLIENT_ID = "console"
CLIENT_SECRET = "client-secret-for-the-tests"
ROLES = {"support": "viewer", "Consent Ops": "operator", "platform": "admin"}
EMAIL = "pat@host.example"


class OpenIdProvider:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.issuer = f"http://127.0.0.1:{self.port}/o"
        self.settings = {
            "CONSENTDASH_OIDC_ISSUER": self.issuer,
            "CONSENTDASH_OIDC_CLIENT_ID": CLIENT_ID,
            "CONSENTDASH_OIDC_CLIENT_SECRET": CLIENT_SECRET,
            "CONSENTDASH_OIDC_ROLES": ",".join(f"{group}={role}" for group, role in ROLES.items()),
        }

    def start(self):
        program = [sys.executable, "-m", "tests.support.openid_server", self.folder, str(self.port)]
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(program, cwd=ROOT, stdout=log, stderr=log)
        eventually(self._is_ready, 90)
        return self

    def stop(self):
        self.process.kill()
        self.process.wait()

    def register(self, base_url):
        client = {"client_id": CLIENT_ID, "client_secret": CLIENT_SECRET}
        client["redirect_uri"] = f"{base_url}/staff/sso/callback/"
        _browser().post(f"http://127.0.0.1:{self.port}/register/", client).raise_for_status()

    def says(self, id_token=None, userinfo=None, **in_both):
        """Sets who signs in next. A claim that is None is left out."""
        both = {"sub": "pat-1", "email": EMAIL, "email_verified": True, "groups": ["Consent Ops"]} | in_both
        places = {"id_token": both | (id_token or {}), "userinfo": both | (userinfo or {})}
        claims = {
            place: {name: value for name, value in held.items() if value is not None}
            for place, held in places.items()
        }
        (self.folder / "claims.json").write_text(json.dumps(claims))

    def approve(self, address):
        """Signs in at the provider, and gives the address that it sends the browser back to."""
        browser = _browser()
        signed_in = browser.post(browser.get(address).url, allow_redirects=False)
        return browser.get(signed_in.next.url, allow_redirects=False).headers["Location"]

    def sign_in(self, client=None, form=None, **claims):
        """The whole trip. The client's `page` is where it ends."""
        self.says(**claims)
        client = client or Client()
        client.callback = self.approve(client.post("/staff/sso/", form)["Location"])
        client.page = client.get(client.callback, follow=True)
        return client

    def _is_ready(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        with suppress(requests.RequestException):
            return _browser().get(f"{self.issuer}/.well-known/openid-configuration", timeout=5).ok


def _browser():
    session = requests.Session()
    session.trust_env = False
    return session
