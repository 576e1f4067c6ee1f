from consentdash.config.environment import setting
from consentdash.config.parsers import switch
from consentdash.settings import *  # noqa: F403
from consentdash.settings import INSTALLED_APPS

# The made-up people live in memory, in tables made straight from the models.
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}}
MIGRATION_MODULES = {app.rpartition(".")[2]: None for app in INSTALLED_APPS}
STORAGES = {"staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"}}
FRESH_SECONDS = 86400  # So that no page asks Fiskil.
EMBED_ORIGINS = ["https://app.example"]
EMAIL_SIGN_IN = setting("CONSENTDASH_EMAIL_SIGN_IN", switch, "on")
