from functools import cache

from django import template
from django.templatetags.static import static

from .. import data_language, wording

register = template.Library()

# Django works a hashed address out afresh on every use.
register.simple_tag(cache(static), name="static")
register.filter("day", wording.day)
register.filter("day_and_time", wording.day_and_time)
register.filter("ago", wording.ago)
register.filter("count", wording.count)
register.filter("initials", wording.initials)
register.filter("collected", data_language.collected)


@register.filter
def thousands(number: int) -> str:
    return f"{number:,}"
