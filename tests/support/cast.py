"""The fixed cast, and their credentials."""

import time
import uuid

import jwt

from .environment import API_KEY, HOST_SECRET, METRICS_KEY

OWNER = "alice"
STRANGER = "bob"
PASSWORD = "correct horse battery"
HTMX = {"HX-Request": "true"}
METRICS = {"Authorization": f"Bearer {METRICS_KEY}"}
API = {"Authorization": f"Bearer {API_KEY}"}


def host_token(sub=OWNER, aud="consentdash", seconds=300, key=HOST_SECRET, algorithm="HS256", **claims):
    claims = {"sub": sub, "aud": aud, "exp": int(time.time()) + seconds, "jti": uuid.uuid4().hex} | claims
    return jwt.encode({name: value for name, value in claims.items() if value is not None}, key, algorithm)


def embed_token(sub=OWNER, **options):
    return host_token(sub, "consentdash-embed", jti=None, **options)


def in_frame(sub=OWNER):
    return HTMX | {"Authorization": f"Bearer {embed_token(sub)}"}
