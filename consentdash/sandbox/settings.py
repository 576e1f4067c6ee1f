import os
from urllib.parse import urlsplit

from consentdash.config import options
from consentdash.settings import *  # noqa: F403
from consentdash.settings import ALLOWED_HOSTS, DATA_DIR, INSTALLED_APPS

ROOT_URLCONF = "consentdash.sandbox.urls"
INSTALLED_APPS = [*INSTALLED_APPS, "consentdash.sandbox.apps.Sandbox"]
EMAIL_FILE_PATH = DATA_DIR / "mail"
BANNER = "Sandbox: these are not real consents."
UNTHEMED_PATHS = ("/staff/", "/sandbox/", "/demo/")

# CONSENTDASH_BASE_URL takes plain http only on loopback, but `--host` can name any address.
BASE_URL = os.environ.get("SANDBOX_ORIGIN", options.BASE_URL)
ALLOWED_HOSTS = [
    *ALLOWED_HOSTS,
    urlsplit(BASE_URL).hostname or "",
    *os.environ.get("SANDBOX_HOSTS", "").split(),
]
