from consentdash.config import options
from consentdash.settings import *  # noqa: F403

ROOT_URLCONF = "consentdash.demo.urls"
EMAIL_FILE_PATH = options.DATA_DIR / "mail"
