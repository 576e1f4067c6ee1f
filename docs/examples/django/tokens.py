"""The two tokens that tell the dashboard who this person is."""

import os
import time
import uuid
from urllib.parse import urlencode

import jwt


def dashboard_url(end_user_id: str, next_path: str = "") -> str:
    claims = {"sub": end_user_id, "aud": "consentdash", "exp": int(time.time()) + 60, "jti": uuid.uuid4().hex}
    token = jwt.encode(claims, os.environ["CONSENTDASH_HOST_SECRET"], algorithm="HS256")
    query = urlencode({"token": token, "next": next_path})
    return f"{os.environ['CONSENTDASH_BASE_URL']}/enter/?{query}"


def embed_token(end_user_id: str) -> str:
    claims = {"sub": end_user_id, "aud": "consentdash-embed", "exp": int(time.time()) + 300}
    return jwt.encode(claims, os.environ["CONSENTDASH_HOST_SECRET"], algorithm="HS256")
