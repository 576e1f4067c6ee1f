from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from consents import theme

from .responses import plain

_OPTIONS = {"brand_color": theme.color, "font": theme.font, "radius": theme.radius}


@require_safe
@cache_control(public=True, max_age=86400)
def stylesheet(request: HttpRequest) -> HttpResponse:
    """The page and the frame both get their brand from here, so there is one place that validates it."""
    values = {}
    for name, parse in _OPTIONS.items():
        try:
            values[name] = parse(value) if (value := request.GET.get(name, "").strip()) else ""
        except ValueError as remedy:
            return plain(f"The theme's {name.replace('_', ' ')} is not valid: {remedy}.", 400)
    return HttpResponse(theme.stylesheet(**values), content_type="text/css; charset=utf-8")
