"""What each provider sends for Pat, who is in the group "platform", going by its own docs or source."""

from .openid import EMAIL
from .shaped_provider import BASIC, POST

VERIFIED = {"sub": "pat-1", "email": EMAIL, "email_verified": True}
USUAL_SCOPES = ["openid", "profile", "email"]

SHAPES = {
    "Entra": {
        "claim": "roles",
        "path": "/11111111-2222-3333-4444-555555555555/v2.0",
        "document": {"token_endpoint_auth_methods_supported": [POST, "private_key_jwt"]},
        "id_token": {
            "sub": "pairwise-1",
            "oid": "o-1",
            "preferred_username": EMAIL.title(),
            "roles": ["platform"],
        },
        "userinfo": {"name": "Pat Example"},
        "checks_the_code_first": True,
    },
    "Google": {
        "claim": "hd",
        "document": {
            "scopes_supported": USUAL_SCOPES,
            "token_endpoint_auth_methods_supported": [POST, BASIC],
        },
        "id_token": VERIFIED | {"email_verified": "true", "azp": "console.app", "hd": "platform"},
    },
    "Okta": {
        "document": {
            "scopes_supported": [*USUAL_SCOPES, "groups"],
            "token_endpoint_auth_methods_supported": [BASIC, POST],
        },
        "id_token": {"sub": "00u1", "email": EMAIL},
        "userinfo": {"email": EMAIL, "email_verified": True},
        "by_scope": {"groups": {"groups": ["Everyone", "platform"]}},
        "methods": [BASIC],
        "wrong_client": (400, {"errorCode": "invalid_client", "errorSummary": "No such client"}),
    },
    "Auth0": {
        "claim": "https://host.example/roles",
        "path": "/",
        "document": {"id_token_signing_alg_values_supported": ["HS256", "RS256", "PS256"]},
        "id_token": VERIFIED | {"sub": "auth0|1", "https://host.example/roles": ["platform"]},
        "wrong_client": (401, {"error": "access_denied", "error_description": "Unauthorized"}),
        "wrong_code": (403, {"error": "invalid_grant"}),
    },
    "Keycloak": {
        "claim": "resource_access.${client_id}.roles",
        "path": "/realms/staff",
        "document": {"scopes_supported": [*USUAL_SCOPES, "roles", "groups"]},
        "id_token": VERIFIED
        | {"azp": "console.app", "resource_access": {"console.app": {"roles": ["platform"]}}},
        "publishes": ["for encryption", "first"],
        "wrong_client": (401, {"error": "unauthorized_client"}),
    },
    "Cognito": {
        "claim": "cognito:groups",
        "path": "/ap-southeast-2_Example",
        "document": {"scopes_supported": [*USUAL_SCOPES, "phone"]},
        "id_token": VERIFIED | {"token_use": "id", "cognito:groups": ["platform"]},
        "userinfo": {"email": EMAIL, "email_verified": "true"},
        "wrong_client": (400, {"error": "invalid_client"}),
    },
    "Authentik": {
        "path": "/application/o/consentdash/",
        "document": {"id_token_signing_alg_values_supported": ["HS256"], "scopes_supported": USUAL_SCOPES},
        "id_token": VERIFIED | {"email_verified": False, "groups": ["platform"]},
        "algorithm": "HS256",
        "publishes": [],
        "wrong_client": (400, {"error": "invalid_client"}),
    },
}
