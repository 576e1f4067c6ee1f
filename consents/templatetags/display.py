from django import template

from .. import data_language, wording

register = template.Library()

register.filter("day", wording.day)
register.filter("day_and_time", wording.day_and_time)
register.filter("ago", wording.ago)
register.filter("count", wording.count)
register.filter("initials", wording.initials)
register.filter("collected", data_language.collected)


@register.filter
def thousands(number: int) -> str:
    return f"{number:,}"
