from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from consents.display import theme

from .responses import plain

_OPTIONS = {"brand_color": theme.color, "font": theme.font, "radius": theme.radius}


@require_safe
@cache_control(public=True, max_age=86400)
def stylesheet(request: HttpRequest) -> HttpResponse:
    """The page and the frame both get their brand from here, so there is one place that validates it."""
    values = {}
    for name, parse in _OPTIONS.items():
        value = request.GET.get(name, "").strip()
        try:
            values[name] = parse(value) if value else ""
        except ValueError as remedy:
            return plain(f"The theme's {name.replace('_', ' ')} is not valid: {remedy}.", 400)
    return HttpResponse(theme.stylesheet(**values), content_type="text/css; charset=utf-8")


@require_safe
@cache_control(public=True, max_age=86400)
def logo(request: HttpRequest) -> HttpResponse:
    """Public, because emails show it too."""
    if not settings.LOGO:
        raise Http404
    return HttpResponse(settings.LOGO.content, content_type=settings.LOGO.media_type)
