"""The Jinja environment: what every template may call, and how strictly it is read."""

from functools import cache
from typing import Any

import jinja2
from django import template
from django.conf import settings
from django.http import HttpRequest
from django.template import defaultfilters, defaulttags
from django.template.backends import utils as backend_utils
from django.templatetags.static import static
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from markupsafe import Markup

from consents.display import data_language, history_words, look, sectors, standard_labels, wording
from consents.display.your_data import YourData
from consents.theming import words

from . import contact_links
from .context import is_embedded
from .host_flow import host_flow


def environment(**options: Any) -> jinja2.Environment:
    options |= {
        "autoescape": jinja2.select_autoescape(disabled_extensions=["txt"], default=True),
        "undefined": jinja2.StrictUndefined,
        "keep_trailing_newline": True,
    }
    jinja = jinja2.Environment(**options)
    jinja.globals |= {
        "your_data_of": YourData,
        "contact": contact,
        "contact_as_text": contact_links.support_contact,
        "holder": wording.holder,
        "language": words.language,
        "say": words.say,
        "say_count": words.say_count,
        "say_optional": words.say_optional,
        "say_setting": words.say_setting,
        "sectors": sectors,
        "theme": look.current,
        "theme_url": look.url_of,
        "host_flow": host_flow,
        "own_logo": own_logo,
        "querystring": querystring,
        "static": cache(static),  # Django works a hashed address out afresh on every use.
        "url": url,
    }
    jinja.filters |= {
        "ago": wording.ago,
        "app": wording.app,
        "channel": history_words.channel,
        "collected": data_language.collected,
        "counted": wording.count,
        "day": wording.day,
        "day_and_time": wording.day_and_time,
        "initials": wording.initials,
        "institution": wording.institution,
        "label": standard_labels.as_html,
        "linked": contact_links.linked,
        "listed": words.listed,
        "plain": plain,
        "received": wording.received,
        "thousands": thousands,
        # Django's own.
        "capfirst": defaultfilters.capfirst,
        "date": defaultfilters.date,
        "json_script": defaultfilters.json_script,
        "linebreaksbr": defaultfilters.linebreaksbr,
        "urlize": defaultfilters.urlize,
    }
    return jinja


def url(name: str, *arguments: Any) -> str:
    return reverse(name, args=arguments)


def contact() -> str:
    return contact_links.linked(contact_links.support_contact())


def plain(text: str) -> str:
    """For an email's text part."""
    return text.striptags() if isinstance(text, Markup) else text


def own_logo() -> str:
    """The address of the operator's logo, or ""."""
    if icon := look.current().icon:
        return look.url_of(icon)
    return f"{reverse('logo')}?v={settings.LOGO.version}" if settings.LOGO else ""


def querystring(request: HttpRequest, **changes: Any) -> str:
    """This page's query with some values changed, as in "?q=bank&page=2". None removes a value."""
    return defaulttags.querystring(template.Context(), request.GET, **changes)


def thousands(number: int) -> str:
    return f"{number:,}"


def csrf_input(request: HttpRequest) -> dict[str, object]:
    """Made once a page, and only if printed, because that sets a cookie. The frame has none to set."""
    if is_embedded(request):
        return {"csrf_input": ""}
    return {"csrf_input": SimpleLazyObject(lambda: backend_utils.csrf_input(request))}
