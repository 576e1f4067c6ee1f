"""Renders a list's cards quickly. Django's templates were two thirds of the list page's time.

`card.html` is rendered once for each shape of card, with a marker in place of each text, and every card of
that shape fills in the markers. The cache holds nothing personal, and serves every consumer alike.
"""

from functools import lru_cache
from html import escape
from typing import Any

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe

from ..status import Status
from ..summary import Summary

register = template.Library()

TEMPLATE = "consumer/card.html"
# The template may print these or test them for emptiness, but not put them through a filter.
_TEXTS = ("id", "institution", "initials", "logo", "sector", "badge", "timing", "percent_used")
_SHAPE = ("status", "clusters", "can_renew", "is_in_doubt")
_MARK = "\0"  # Fiskil's text never holds one.


@register.simple_tag(takes_context=True)
def cards(context: template.Context, summaries: list[Summary]) -> SafeString:
    token = "" if context["embedded"] else str(context["csrf_token"])
    return mark_safe("".join(_card(context, summary, token) for summary in summaries))


def _card(context: template.Context, summary: Summary, token: str) -> str:
    if summary.status == Status.REVOKING:  # Rare, and it says much more.
        with context.push(summary=summary):
            return template.Engine.get_default().get_template(TEMPLATE).render(context)
    texts = {name: escape(text) for name in _TEXTS if (text := getattr(summary, name))}
    shape = tuple((name, getattr(summary, name)) for name in _SHAPE)
    pieces = list(_mould(context["root"], context["embedded"], shape, tuple(texts)))
    texts["csrf_token"] = token
    pieces[1::2] = [texts[name] for name in pieces[1::2]]
    return "".join(pieces)


@lru_cache(maxsize=2000)
def _mould(
    root: str, embedded: bool, shape: tuple[tuple[str, Any], ...], texts: tuple[str, ...]
) -> list[str]:
    """Markup at the even places, and names of texts at the odd ones."""
    markers = {name: f"{_MARK}{name}{_MARK}" for name in (*texts, "csrf_token")}
    context = {
        "root": root,
        "embedded": embedded,
        "summary": dict(shape) | markers,
        "csrf_token": markers["csrf_token"],
    }
    return render_to_string(TEMPLATE, context).split(_MARK)
