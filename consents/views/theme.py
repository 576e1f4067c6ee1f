import mimetypes

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from consents.display import look, theme

from .responses import plain

_OPTIONS = {"brand_color": theme.color, "font": theme.font, "radius": theme.radius}
A_YEAR = 365 * 86400
# Python knows these only if the system lists them, which a slim container does not.
_MEDIA_TYPES = {"webp": "image/webp"} | {each: f"font/{each}" for each in ("woff2", "woff", "ttf", "otf")}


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


@require_safe
def file(request: HttpRequest, version: str, name: str) -> HttpResponse:
    """theme.css, or an asset. Any version is answered, because an old email still shows the wordmark."""
    folder = settings.THEME_FOLDER
    if name == "theme.css" and folder.styles:
        response = HttpResponse(look.stylesheet(folder), content_type="text/css; charset=utf-8")
    elif name in folder.assets:
        media_type = _MEDIA_TYPES.get(name.rpartition(".")[2].lower()) or mimetypes.guess_type(name)[0]
        response = HttpResponse(folder.assets[name], content_type=media_type or "application/octet-stream")
    else:
        raise Http404
    response["Access-Control-Allow-Origin"] = "*"  # For a font in an email.
    if version == folder.version:
        patch_cache_control(response, public=True, max_age=A_YEAR, immutable=True)
    return response
