from csp.constants import SELF

from consentdash.config import logo
from consentdash.sandbox.settings import *  # noqa: F403
from consentdash.settings import CONTENT_SECURITY_POLICY, STATICFILES_DIRS

from . import themes

ROOT_URLCONF = "consentdash.demo.urls"
BANNER = ""  # The demo shows the pages just as a consumer would see them.
LOGO = logo.read(f"{STATICFILES_DIRS[0]}/demo/pocket.svg")
THEME_FOLDER = themes.Switchable()  # type: ignore[assignment]
CONTENT_SECURITY_POLICY["DIRECTIVES"]["font-src"] = [SELF]
