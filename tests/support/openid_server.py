"""A program that serves django-oauth-toolkit as an OpenID provider: `openid_server FOLDER PORT`.

Whoever presses "Continue" is signed in, with the claims that FOLDER/claims.json holds at the time.
"""

import json
import sys
from pathlib import Path

import django
from django.conf import settings
from jwcrypto.jwk import JWK

FOLDER, PORT = Path(sys.argv[1]), int(sys.argv[2])

settings.configure(
    SECRET_KEY="the provider's key, for the tests",
    ALLOWED_HOSTS=["127.0.0.1", "localhost"],
    ROOT_URLCONF=__name__,
    LOGIN_URL="/login/",
    INSTALLED_APPS=[
        "django.contrib.auth",
        "django.contrib.contenttypes",
        "django.contrib.sessions",
        "oauth2_provider",
    ],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
    ],
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": FOLDER / "provider.sqlite3",
            "OPTIONS": {"init_command": "PRAGMA synchronous=OFF"},
        }
    },
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    OAUTH2_PROVIDER={
        "OIDC_ENABLED": True,
        "OIDC_RSA_PRIVATE_KEY": JWK.generate(kty="RSA", size=2048).export_to_pem(True, None).decode(),
        "PKCE_REQUIRED": True,
        "OAUTH2_VALIDATOR_CLASS": f"{__name__}.Validator",
        "SCOPES": {scope: scope for scope in ("openid", "email", "profile", "groups")},
    },
)
django.setup()

from django.contrib.auth import get_user_model, login  # noqa: E402
from django.core.handlers.wsgi import WSGIHandler  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.core.servers.basehttp import run  # noqa: E402
from django.http import HttpResponse, HttpResponseRedirect  # noqa: E402
from django.urls import include, path  # noqa: E402
from oauth2_provider.models import Application  # noqa: E402
from oauth2_provider.oauth2_validators import OAuth2Validator  # noqa: E402


def claims(place, request):
    """Like several real providers, it keeps groups from a client that did not ask for that scope."""
    held = json.loads((FOLDER / "claims.json").read_text())[place]
    return {name: value for name, value in held.items() if name != "groups" or "groups" in request.scopes}


class Validator(OAuth2Validator):
    def get_id_token_dictionary(self, token, token_handler, request):
        standard, expires_at = super().get_id_token_dictionary(token, token_handler, request)
        return standard | claims("id_token", request), expires_at

    def get_userinfo_claims(self, request):
        return claims("userinfo", request)


def login_page(request):
    """At another host than the issuer, as when a provider hands over to a company's own."""
    if request.get_host().startswith("127."):
        return HttpResponseRedirect(f"http://localhost:{PORT}{request.get_full_path()}")
    if request.method == "GET":
        return HttpResponse(
            "<!doctype html><title>Provider</title><form method=post><button>Continue</button>"
        )
    login(request, get_user_model().objects.get_or_create(username="somebody")[0])
    return HttpResponseRedirect(request.GET["next"])


def register(request):
    client = {
        "client_secret": request.POST["client_secret"],
        "redirect_uris": request.POST["redirect_uri"],
        "client_type": "confidential",
        "authorization_grant_type": "authorization-code",
        "algorithm": "RS256",
        "skip_authorization": True,
    }
    Application.objects.update_or_create(client_id=request.POST["client_id"], defaults=client)
    return HttpResponse()


urlpatterns = [
    path("login/", login_page),
    path("register/", register),
    path("o/", include("oauth2_provider.urls")),
]

call_command("migrate", verbosity=0)
run("127.0.0.1", PORT, WSGIHandler(), threading=True)
