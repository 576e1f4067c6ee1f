"""What only the frame needs: its empty shell, its loader, and the route that records a visit."""

from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles import finders
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import cache_control
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST, require_safe

from consents.models import EndUser
from consents.services.consumer.overview import note_visit
from consents.views.context import DARK_MEDIA, is_htmx

from . import browse
from .visitors import Visitor, by_embed_token

_consent_list = by_embed_token(browse.consent_list)


@csrf_exempt
@require_safe
def shell_or_list(request: HttpRequest) -> HttpResponse:
    """A frame cannot send a header as it loads, so it first gets a page with nothing personal in it."""
    if not settings.EMBED_ORIGINS:
        raise Http404
    if "Authorization" in request.headers or is_htmx(request):
        return _consent_list(request)
    config = {"origins": settings.EMBED_ORIGINS, "darkMedia": DARK_MEDIA, "defaultMode": settings.THEME_MODE}
    return render(request, "embed/shell.html", {"config": config, "is_bare": "bare" in request.GET})


@require_POST
def seen(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    note_visit(list(EndUser.objects.filter(pk__in=visitor.end_user_ids)))
    return HttpResponse(status=204)


@require_safe
@cache_control(public=True, max_age=300)
def loader(request: HttpRequest) -> HttpResponse:
    return HttpResponse(
        Path(str(finders.find("embed.js"))).read_bytes(), content_type="text/javascript; charset=utf-8"
    )
