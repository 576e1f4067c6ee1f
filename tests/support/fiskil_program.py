"""A program written from Fiskil's documents alone. It prints what it saw, as JSON.

python fiskil_program.py ADDRESS CLIENT_ID CLIENT_SECRET END_USER_ID ARRANGEMENT_ID
"""

import json
import sys
from urllib.parse import quote

import requests

FIELDS = [
    *("arrangement_id", "active", "app_name", "app_logo", "created_at", "duration", "end_user_id"),
    *("end_user_email", "expires_at", "institution_id", "institution_name", "institution_logo"),
    *("institution_type", "last_accessed", "last_consent", "permissions", "termination_reason"),
]


def main(address, client_id, client_secret, end_user_id, arrangement_id):
    session = requests.Session()
    session.headers["X-Fiskil-Version"] = "v3"

    def call(method, path, **options):
        return session.request(method, address + path, timeout=30, allow_redirects=False, **options)

    def sign_in(secret):
        return call("POST", "/v1/token", json={"client_id": client_id, "client_secret": secret})

    def failure(response):
        return response.status_code, response.json()["name"], sorted(response.json())

    def documented(rows):
        return sorted(([row[field] for field in FIELDS] for row in rows), key=lambda row: row[0])

    def consents(size, **filters):
        page = call("GET", "/v1/consent", params=filters | {"page[size]": size}).json()
        rows = page["consents"]
        while "next" in page["links"]:
            page = session.get(page["links"]["next"], timeout=30).json()
            rows += page["consents"]
        return documented(rows)

    def revoke(identifier):
        response = call("DELETE", f"/v1/consent/{quote(identifier, safe='')}")
        return response.status_code, response.text

    seen = {"no token": failure(call("GET", "/v1/consent")), "wrong secret": failure(sign_in("wrong"))}
    issued = sign_in(client_secret).json()
    session.headers["Authorization"] = f"Bearer {issued['token']}"
    seen["token"] = sorted(issued), issued["expires_in"]
    seen["everybody"] = consents(2)
    seen["one large page"] = consents(5000, end_user_id=end_user_id)
    seen["nobody"] = call("GET", "/v1/consent", params={"end_user_id": "nobody"}).json()
    seen["v2"] = documented(call("GET", "/v1/consent", headers={"X-Fiskil-Version": "v2"}).json())
    seen["revoking"] = [revoke(arrangement_id), revoke(arrangement_id), revoke("no-such-id")]
    seen["active"] = consents(10, end_user_id=end_user_id, active="true")
    seen["ended"] = consents(10, end_user_id=end_user_id, active="false")
    print(json.dumps(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])
