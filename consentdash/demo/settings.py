from .. import options
from ..settings import *  # noqa: F403

ROOT_URLCONF = "consentdash.demo.urls"
EMAIL_FILE_PATH = options.DATA_DIR / "mail"
