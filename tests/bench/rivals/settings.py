from consentdash.settings import *  # noqa: F403
from consentdash.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "oauth2_provider"]
ROOT_URLCONF = "tests.bench.rivals.urls"
