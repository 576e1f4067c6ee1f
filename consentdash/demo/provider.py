"""Pretend ID: a fictional OpenID provider that signs in whoever is picked from a list."""

import base64
import hashlib
import time
from urllib.parse import urlencode

import jwt
from django.conf import settings
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from consents.services.staff.single_sign_on.exchange import redirect_url

from .cast import EMPLOYEES

LIFETIME_SECONDS = 60
_SALT = "pretend-id"


def describe(request: HttpRequest) -> HttpResponse:
    issuer = settings.OIDC_ISSUER
    return JsonResponse(
        {
            "issuer": issuer,
            "authorization_endpoint": f"{issuer}/authorize/",
            "token_endpoint": f"{issuer}/token/",
            "jwks_uri": f"{issuer}/keys/",
        }
    )


def keys(request: HttpRequest) -> HttpResponse:
    """It has no public keys, because it signs with the client's secret."""
    return JsonResponse({"keys": []})


def authorize(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return render(request, "demo/provider.html", {"employees": EMPLOYEES})
    if request.POST.get("employee") not in EMPLOYEES:
        raise Http404
    code = signing.dumps(
        [request.POST["employee"], request.GET.get("code_challenge"), request.GET.get("nonce")], salt=_SALT
    )
    query = urlencode({"code": code, "state": request.GET.get("state", "")})
    return redirect(f"{redirect_url()}?{query}")


@csrf_exempt
@require_POST
def token(request: HttpRequest) -> HttpResponse:
    if request.POST.get("client_secret") != settings.OIDC_CLIENT_SECRET:
        return JsonResponse({"error": "invalid_client"}, status=401)
    try:
        name, challenge, nonce = signing.loads(
            request.POST.get("code", ""), salt=_SALT, max_age=LIFETIME_SECONDS
        )
    except signing.BadSignature:
        return JsonResponse({"error": "invalid_grant"}, status=400)
    digest = hashlib.sha256(request.POST.get("code_verifier", "").encode()).digest()
    if base64.urlsafe_b64encode(digest).decode().rstrip("=") != challenge:
        return JsonResponse({"error": "invalid_grant"}, status=400)
    claims = {
        "iss": settings.OIDC_ISSUER,
        "aud": settings.OIDC_CLIENT_ID,
        "exp": int(time.time()) + LIFETIME_SECONDS,
        "sub": name,
        "nonce": nonce,
        "email": f"{name.lower().replace(' ', '.')}@pretend-pocket.example",
        "email_verified": True,
        "groups": [EMPLOYEES[name]],
    }
    return JsonResponse(
        {"access_token": "unused", "id_token": jwt.encode(claims, settings.OIDC_CLIENT_SECRET)}
    )
