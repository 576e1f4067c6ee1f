"""Where signing in leads. `next` can come from anybody, so it only ever chooses among our own pages."""

from urllib.parse import parse_qsl, urlencode

from django.http import HttpRequest
from django.urls import Resolver404, resolve, reverse

from consents.models import Consent

LONGEST = 500

# Those that a browser can open. The other routes answer only a form or a script.
_PAGES = (
    "list",
    "detail",
    "record",
    "collections",
    "other_collections",
    "confirm",
    "confirmation",
    "confirm_deletion",
    "confirm_all",
)


def asked_for(request: HttpRequest) -> str:
    """The page that the request's `next` names, or ""."""
    return page_at(request.POST.get("next") or request.GET.get("next", ""))


def page_at(address: str) -> str:
    """The address as we would write it, or "" if it is not that of a consumer's page."""
    path, _, query = address.strip().partition("#")[0].partition("?")
    try:
        match = resolve(path.removesuffix("/") + "/")
    except Resolver404:
        return ""
    if not path or len(address) > LONGEST or match.namespace != "consumer" or match.url_name not in _PAGES:
        return ""
    kept = urlencode([(name, value) for name, value in parse_qsl(query) if name in ("show", "q", "page")])
    return reverse(match.view_name, kwargs=match.kwargs) + (f"?{kept}" if kept else "")


def page_for(request: HttpRequest, end_user_ids: list[str]) -> str:
    """The list, unless `next` names a page of theirs. Two people may share a browser, or a mailbox."""
    page = asked_for(request)
    consent_id = resolve(page.partition("?")[0]).kwargs.get("consent_id") if page else None
    is_theirs = not consent_id or Consent.objects.filter(pk=consent_id, end_user__in=end_user_ids).exists()
    return page if page and is_theirs else reverse("consumer:list")
