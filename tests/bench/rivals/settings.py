from consentdash.settings import *  # noqa: F403
from consentdash.settings import INSTALLED_APPS, TEMPLATES

INSTALLED_APPS = [*INSTALLED_APPS, "oauth2_provider"]
ROOT_URLCONF = "tests.bench.rivals.urls"
# The toolkit's page is in Django's template language, with the context of a new Django project.
_PROCESSORS = [
    "django.template.context_processors.request",
    "django.contrib.auth.context_processors.auth",
    "django.contrib.messages.context_processors.messages",
]
_DJANGO = {"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}
TEMPLATES = [*TEMPLATES, _DJANGO | {"OPTIONS": {"context_processors": _PROCESSORS}}]
