import base64
import os

from consentdash.config.environment import SETTING_PREFIXES

HOST_SECRET = "host-secret-for-the-tests-0123456789"
API_KEY = "api-key-for-the-tests-0123456789abcdef"
METRICS_KEY = "metrics-key-for-the-tests-0123456789"
WEBHOOK_SECRET = base64.b64encode(b"webhook secret for the tests 0123").decode()
EVENTS_SECRET = "whsec_" + base64.b64encode(b"events secret for the tests 01234").decode()
HOST_ORIGIN = "https://host.example"

FEATURES = {
    "FISKIL_BASE_URL": "http://127.0.0.1:9",  # Until a fixture puts the stand-in's address here.
    "FISKIL_CLIENT_ID": "stand-in-client",
    "FISKIL_CLIENT_SECRET": "stand-in-secret",
    "FISKIL_WEBHOOK_SECRET": WEBHOOK_SECRET,
    "CONSENTDASH_HOST_SECRET": HOST_SECRET,
    "CONSENTDASH_EMBED_ORIGINS": HOST_ORIGIN,
    "CONSENTDASH_API_KEY": API_KEY,
    "CONSENTDASH_METRICS_KEY": METRICS_KEY,
    "CONSENTDASH_STAFF_MFA": "optional",
    "CONSENTDASH_PURPOSE": "To help you budget",
    "CONSENTDASH_SUPPORT_CONTACT": "1800 000 000",
    "CONSENTDASH_POLICY_URL": "https://host.example/cdr-policy",
}


def without_operator_settings():
    return {name: value for name, value in os.environ.items() if not name.startswith(SETTING_PREFIXES)}
