"""Django's settings, derived from the operator's."""

import os
from pathlib import Path
from urllib.parse import urlsplit

from csp.constants import NONE, SELF

from consentdash import __version__
from consentdash.config.environment import generated_secret_key, optional, setting
from consentdash.config.options import *  # noqa: F403
from consentdash.config.single_sign_on import *  # noqa: F403

from .config import databases, options, parsers, spelling

_package = Path(__file__).resolve().parent
# The wheel carries templates and static files inside the package; a checkout has them beside it.
_assets = _package if (_package / "templates").is_dir() else _package.parent

SECRET_KEY = optional("CONSENTDASH_SECRET_KEY", parsers.secret) or generated_secret_key(options.DATA_DIR)
_previous_key = optional("CONSENTDASH_SECRET_KEY_PREVIOUS", parsers.secret)
SECRET_KEY_FALLBACKS = [_previous_key] if _previous_key else []
ROOT_URLCONF = "consentdash.urls"
WSGI_APPLICATION = "consentdash.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
VERSION = __version__
USE_I18N = False
BANNER = ""  # A line above every page.
UNTHEMED_PATHS: tuple[str, ...] = ("/staff/",)  # These keep our own English and styles.
LANGUAGE_CODE = "en-au"

INSTALLED_APPS = [
    "consentdash",
    "consents",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
]

MIDDLEWARE = [
    "consentdash.monitoring.logs.log_requests",
    "consents.views.consumer.language.follow_the_browser",
    "consentdash.middleware.slashes.forgive_slashes",
    "consentdash.middleware.proxies.resolve_client",
    "consentdash.middleware.proxies.restore_origin",
    "consentdash.middleware.proxies.let_programs_use_any_name",
    "consentdash.middleware.outages.note_writes",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "consents.views.consumer.framing.allow_listed_origins",
    "consentdash.monitoring.health.answer_probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "consentdash.middleware.guards.never_store",
    "consentdash.middleware.guards.refuse_bad_input",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "consents.views.staff.sessions.SessionRules",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.jinja2.Jinja2",
        "DIRS": [_assets / "templates"],
        "OPTIONS": {
            "environment": "consents.views.templating.environment",
            "context_processors": [
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "consents.views.context.site",
                "consents.views.templating.csrf_input",
            ],
        },
    }
]

STATIC_URL = f"{options.BASE_PATH}/static/"
STATIC_ROOT = options.DATA_DIR / "static"
STATIC_ROOT.mkdir(exist_ok=True)
STATICFILES_DIRS = [_assets / "static"]
STORAGES = {"staticfiles": {"BACKEND": "consentdash.serving.static_files.Storage"}}

_database = setting("DATABASE_URL", lambda url: databases.database(url) if url else None, "")
DATABASES = {"default": _database or databases.sqlite_file(options.DATA_DIR / "db.sqlite3")}

# In the database, so that every process shares the throttles. The worker removes expired entries.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "consents_cache",
        "OPTIONS": {"MAX_ENTRIES": 1_000_000},
    }
}

ALLOWED_HOSTS = [urlsplit(options.BASE_URL).hostname or ""]
if parsers.is_loopback(options.BASE_URL):
    ALLOWED_HOSTS += ["localhost", "127.0.0.1", "[::1]"]
_https = options.BASE_URL.startswith("https:")
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _https
# HSTS binds the whole host name, so under a path it is the host's to choose.
_sends_hsts = _https and not options.BASE_PATH
SECURE_HSTS_SECONDS = 31_536_000 if _sends_hsts else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = _sends_hsts and options.HSTS_SUBDOMAINS
# Browsers preload only a policy that covers subdomains.
SECURE_HSTS_PRELOAD = SECURE_HSTS_INCLUDE_SUBDOMAINS and options.HSTS_PRELOAD
# On https, less HSTS is always the operator's choice, so `check --deploy` need not warn of it.
SILENCED_SYSTEM_CHECKS = ["security.W004", "security.W005", "security.W021"] if _https else []
CSRF_TRUSTED_ORIGINS = [options.BASE_URL]
CSRF_COOKIE_NAME = "consentdash_csrf"
CSRF_COOKIE_PATH = f"{options.BASE_PATH}/"
CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "consents.views.consumer.csrf.failure"
DATA_UPLOAD_MAX_MEMORY_SIZE = 256 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 6000  # A form can name every consent of a person. The size is reached first.
DATA_UPLOAD_MAX_NUMBER_FILES = 1
FILE_UPLOAD_HANDLERS = ["consents.views.uploads.RefuseFiles"]
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        "connect-src": [SELF],
        # Logos live wherever institutions keep them.
        "img-src": [SELF, "data:", "https:"] + ([] if _https else ["http:"]),
        # Without JavaScript, "Renew" is a form that redirects to Fiskil.
        "form-action": [SELF, "https://*.fiskil.com", parsers.origin(options.FISKIL_BASE_URL)],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}
if options.THEME_FOLDER.assets:
    CONTENT_SECURITY_POLICY["DIRECTIVES"]["font-src"] = [SELF]

# Django's session is the staff's alone; consumers have a cookie of their own.
SESSION_COOKIE_NAME = "consentdash_staff"
SESSION_COOKIE_PATH = f"{options.BASE_PATH}/staff/"
SESSION_COOKIE_AGE = options.STAFF_IDLE_MINUTES * 60
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
AUTH_USER_MODEL = "consents.Staff"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
_validators = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_validators}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_validators}.CommonPasswordValidator"},
    {"NAME": f"{_validators}.NumericPasswordValidator"},
]
LOGIN_URL = ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "staff:home"
ACCOUNT_ADAPTER = "consents.views.staff.accounts.sign_in.StaffAdapter"
ACCOUNT_FORMS = {"login": "consents.views.staff.forms.SignInForm"}
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False  # Otherwise allauth gives the cookie a life beyond the browser's.
SOCIALACCOUNT_ADAPTER = "allauth.socialaccount.adapter.DefaultSocialAccountAdapter"  # We use only its table.
MFA_ADAPTER = "consents.views.staff.accounts.sign_in.SecondFactorAdapter"
MFA_FORMS = {"activate_totp": "consents.views.staff.accounts.sign_in.SetUpAuthenticatorForm"}
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_ALLOW_UNVERIFIED_EMAIL = True
# An authenticator takes a colon for the end of the name.
MFA_TOTP_ISSUER = " ".join(options.APP_NAME.replace(":", " ").split()) or "consentdash"
MFA_TOTP_TOLERANCE = 1

EMAIL_TIMEOUT = 15  # For every step but the last: see consentdash/smtp.py.
# EMAIL_HOST, EMAIL_PORT and the rest of Django's mail settings, from EMAIL_URL.
globals().update({name: value for name, value in options.MAIL_SERVER.items() if value and name != "OPTIONS"})

_at_a_terminal = os.isatty(2)
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "consentdash.monitoring.logs.JsonFormatter"},
        "readable": {"()": "consentdash.monitoring.logs.ReadableFormatter"},
    },
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "formatter": "readable" if _at_a_terminal else "json"}
    },
    "root": {"handlers": ["stderr"], "level": "INFO"},
    "loggers": {
        "django": {"handlers": [], "level": "INFO"},
        # These would repeat addresses that hold tokens or emails; our own lines say the same without.
        "django.request": {"level": "ERROR"},
        "urllib3": {"level": "ERROR"},
        "apprise": {"propagate": False},
        # It names a setting that we lack. `errors.bad_request` names the right one.
        "django.security.DisallowedHost": {"level": "CRITICAL"},
        "gunicorn.access": {"handlers": [], "propagate": False},
        "gunicorn.error": {
            "handlers": [],
            "propagate": True,
            "level": "WARNING" if _at_a_terminal else "INFO",
        },
    },
}

# Last, when every setting has been read and so is known.
MISSPELT_NAMES = spelling.misspelt_names()
QUOTED_SECRETS, QUOTED_TEXTS = spelling.quoted_names()
