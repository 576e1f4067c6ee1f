"""The operator's settings; docs/settings.md explains each."""

from pathlib import Path
from urllib.parse import urlsplit

from consents.display import emails, theme
from consents.theming import Mistake, folder

from . import alerts, links, logo, mail, parsers
from .environment import SettingError, data_folder, optional, setting
from .parsers import list_of, number, one_of

FISKIL_CLIENT_ID = optional("FISKIL_CLIENT_ID")
FISKIL_CLIENT_SECRET = optional("FISKIL_CLIENT_SECRET")
FISKIL_BASE_URL = setting("FISKIL_BASE_URL", parsers.fiskil_url, "https://api.fiskil.com")
FISKIL_API_VERSION = setting("FISKIL_API_VERSION", parsers.fiskil_version, "v3")
FISKIL_TIMEOUT_SECONDS = setting("FISKIL_TIMEOUT_SECONDS", number(1, 120), "10")
FISKIL_WEBHOOK_KEYS = setting("FISKIL_WEBHOOK_SECRET", list_of(parsers.base64_key), "")

DATA_DIR: Path = data_folder()
# `serve` notes its port, so that `link` and `worker` in another terminal give addresses that work.
PORT_FILE = DATA_DIR / "port"
_port = PORT_FILE.read_text() if PORT_FILE.exists() else ""
# The public address, in two parts. Every route begins with BASE_PATH, so BASE_URL is only the origin and
# `BASE_URL + reverse(...)` is a whole address.
BASE_URL = setting("CONSENTDASH_BASE_URL", parsers.base_url, f"http://localhost:{_port or 8000}")
BASE_PATH = setting("CONSENTDASH_BASE_URL", links.base_path, "")
IS_ON_LOOPBACK = parsers.is_loopback(BASE_URL)
HSTS_SUBDOMAINS = setting("CONSENTDASH_HSTS_SUBDOMAINS", parsers.switch, "on")
HSTS_PRELOAD = setting("CONSENTDASH_HSTS_PRELOAD", parsers.switch, "on")
TRUSTED_PROXIES = setting("CONSENTDASH_TRUSTED_PROXIES", list_of(parsers.network), "")
WEB_PROCESSES = setting("CONSENTDASH_WEB_PROCESSES", number(1, 64), "2")
KEEP_ALIVE_SECONDS = setting("CONSENTDASH_KEEP_ALIVE_SECONDS", number(0, 3600), "75")
METRICS_KEYS = setting("CONSENTDASH_METRICS_KEY", list_of(parsers.secret), "")
DEBUG = setting("CONSENTDASH_DEBUG", parsers.switch, "off")
TIME_ZONE = setting("CONSENTDASH_TIME_ZONE", parsers.time_zone, "Australia/Sydney")
FRESH_SECONDS = setting("CONSENTDASH_FRESH_SECONDS", number(0, 604_800), "60")
RECONCILE_MINUTES = setting("CONSENTDASH_RECONCILE_MINUTES", number(1, 43_200), "360")

HOST_SECRET = optional("CONSENTDASH_HOST_SECRET", parsers.secret)
HOST_SECRET_PREVIOUS = optional("CONSENTDASH_HOST_SECRET_PREVIOUS", parsers.secret)
EMBED_ORIGINS = setting("CONSENTDASH_EMBED_ORIGINS", list_of(links.embed_origin), "")
API_KEYS = setting("CONSENTDASH_API_KEY", list_of(parsers.secret), "")
EVENTS_URL = optional("CONSENTDASH_EVENTS_URL", parsers.link)
EVENTS_SECRET = optional("CONSENTDASH_EVENTS_SECRET", parsers.events_secret)
EVENTS_SECRET_PREVIOUS = optional("CONSENTDASH_EVENTS_SECRET_PREVIOUS", parsers.events_secret)
_EXTRA_EVENTS = one_of("consent.expiring", "deletion.requested", "deletion.cancelled")
EXTRA_EVENTS = setting("CONSENTDASH_EXTRA_EVENTS", list_of(_EXTRA_EVENTS), "")
if EVENTS_URL and not EVENTS_SECRET:
    raise SettingError(
        "CONSENTDASH_EVENTS_SECRET is missing: set a whsec_ key, or unset CONSENTDASH_EVENTS_URL"
    )
if EMBED_ORIGINS and not HOST_SECRET:
    raise SettingError("CONSENTDASH_HOST_SECRET is missing: the frame needs it, so set 32 characters or more")

SESSION_IDLE_MINUTES = setting("CONSENTDASH_SESSION_IDLE_MINUTES", number(2, 1440), "15")
SESSION_MAX_MINUTES = setting("CONSENTDASH_SESSION_MAX_MINUTES", number(2, 10_080), "120")
STAFF_IDLE_MINUTES = setting("CONSENTDASH_STAFF_IDLE_MINUTES", number(2, 1440), "30")
STAFF_MAX_MINUTES = setting("CONSENTDASH_STAFF_MAX_MINUTES", number(2, 10_080), "720")
STAFF_MFA = setting("CONSENTDASH_STAFF_MFA", one_of("required", "optional"), "required")
_STATES = one_of("act", "nsw", "nt", "qld", "sa", "tas", "vic", "wa")
HOLIDAY_STATE = setting("CONSENTDASH_HOLIDAY_STATE", _STATES, "nsw").upper()

APP_NAME = " ".join(optional("CONSENTDASH_APP_NAME").split())
APP_URL = optional("CONSENTDASH_APP_URL", links.app_link)
CONNECT = optional("CONSENTDASH_CONNECT", links.way_to_connect)
SIGN_IN_URL = optional("CONSENTDASH_SIGN_IN_URL", links.app_link)
PURPOSE = optional("CONSENTDASH_PURPOSE")
COLLECTION_FREQUENCY = optional("CONSENTDASH_COLLECTION_FREQUENCY")
SUPPORT_CONTACT = optional("CONSENTDASH_SUPPORT_CONTACT")
LEGAL_NAME = " ".join(optional("CONSENTDASH_LEGAL_NAME").split())
ACCREDITATION = " ".join(optional("CONSENTDASH_ACCREDITATION").split())
COMPLAINTS_URL = optional("CONSENTDASH_COMPLAINTS_URL", parsers.link)
LOGO = setting("CONSENTDASH_LOGO_PATH", logo.read, "")
POLICY_URL = optional("CONSENTDASH_POLICY_URL", parsers.link)
ALWAYS_DELETES = setting("CONSENTDASH_REDUNDANT_DATA", one_of("ask", "delete"), "ask") == "delete"
DISPOSAL_DAYS = setting("CONSENTDASH_DISPOSAL_DAYS", lambda days: number(1, 3650)(days) if days else None, "")
CONSUMER_TYPE = setting("CONSENTDASH_CONSUMER_TYPE", one_of("individual", "business"), "individual")

THEME_MODE = setting("CONSENTDASH_THEME", theme.mode, "auto")
THEME = {
    "brand_color": optional("CONSENTDASH_BRAND_COLOR", theme.color),
    "font": optional("CONSENTDASH_FONT", theme.font),
    "radius": optional("CONSENTDASH_RADIUS", theme.radius),
}
try:
    THEME_FOLDER = setting("CONSENTDASH_THEME_DIR", folder.read, "")
except Mistake as mistake:
    raise SettingError(mistake) from None

MAIL_SERVER = setting("EMAIL_URL", mail.mail_server, "")
EMAIL_PASSWORD_IS_EXPOSED = mail.exposes_password(MAIL_SERVER)
EMAIL_UNKNOWN_OPTIONS = mail.unknown_options(MAIL_SERVER)
_no_reply = f"no-reply@{urlsplit(BASE_URL).hostname}"
DEFAULT_FROM_EMAIL = setting("CONSENTDASH_EMAIL_FROM", mail.sender, _no_reply)
EMAILS_OFF = setting("CONSENTDASH_EMAILS_OFF", list_of(one_of(*emails.ABOUT_CONSENTS)), "")
EMAIL_KINDS = [kind for kind in emails.ABOUT_CONSENTS if MAIL_SERVER and kind not in EMAILS_OFF]
EMAIL_SIGN_IN = setting("CONSENTDASH_EMAIL_SIGN_IN", parsers.switch, "on") and bool(MAIL_SERVER)
EMAIL_SIGN_IN_WAS_CHOSEN = bool(optional("CONSENTDASH_EMAIL_SIGN_IN"))
REMINDER_DAYS = setting("CONSENTDASH_REMINDER_DAYS", list_of(number(1, 364)), "30,7")

ALERT_EMAILS = setting("CONSENTDASH_ALERT_EMAIL", alerts.emails, "")
ALERT_URLS = setting("CONSENTDASH_ALERT_URLS", alerts.apprise_urls, "")
HEARTBEAT_URL = optional("CONSENTDASH_HEARTBEAT_URL", alerts.heartbeat_url)
if ALERT_EMAILS and not MAIL_SERVER:
    raise SettingError("EMAIL_URL is missing: set it, or unset CONSENTDASH_ALERT_EMAIL")
