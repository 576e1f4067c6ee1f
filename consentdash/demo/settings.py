from consentdash.config import logo, options
from consentdash.settings import *  # noqa: F403
from consentdash.settings import STATICFILES_DIRS

ROOT_URLCONF = "consentdash.demo.urls"
EMAIL_FILE_PATH = options.DATA_DIR / "mail"
LOGO = logo.read(f"{STATICFILES_DIRS[0]}/demo/pocket.svg")
