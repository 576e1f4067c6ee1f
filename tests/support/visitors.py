"""The four kinds of caller, over real HTTP."""

import re

import requests

from .cast import PASSWORD, host_token


class Visitor(requests.Session):
    def __init__(self, url):
        super().__init__()
        self.url = url
        self.trust_env = False

    def request(self, method, path, **options):
        if method == "POST":
            csrf = {"X-CSRFToken": self.cookies.get("consentdash_csrf", "")}
            options["headers"] = csrf | (options.get("headers") or {})
        return super().request(method, self.url + path, **{"timeout": 30} | options)


def consumer_at(url, end_user_id):
    visitor = Visitor(url)
    response = visitor.get(f"/enter/?token={host_token(end_user_id)}")
    assert response.status_code == 200, response.text
    visitor.consent_ids = consent_ids(response)
    return visitor


def consent_ids(response):
    return re.findall(r'id="consent-([\w-]+)"', response.text)


def add_operator(product, email="operator@example.com"):
    added = product.run(
        "staff", "add", email, "--role", "operator", "--password-stdin", stdin=PASSWORD + "\n"
    )
    assert added.returncode == 0, added.stderr


def staff_at(url, email="operator@example.com"):
    visitor = Visitor(url)
    visitor.get("/staff/sign-in/")
    response = visitor.post("/staff/sign-in/", data={"login": email, "password": PASSWORD})
    assert response.url.endswith("/staff/"), response.text
    return visitor
