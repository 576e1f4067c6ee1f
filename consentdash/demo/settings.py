from consentdash.config import logo
from consentdash.sandbox.settings import *  # noqa: F403
from consentdash.settings import STATICFILES_DIRS

ROOT_URLCONF = "consentdash.demo.urls"
BANNER = ""  # The demo shows the pages just as a consumer would see them.
LOGO = logo.read(f"{STATICFILES_DIRS[0]}/demo/pocket.svg")
