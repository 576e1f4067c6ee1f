from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_vary_headers
from django.utils.translation.trans_real import parse_accept_lang_header

from consents.services.outgoing import languages
from consents.theming import words
from consents.views.context import is_for_programs, own_path
from consents.views.responses import Handler


def follow_the_browser(get_response: Handler) -> Handler:
    """Middleware, so that error pages have the operator's words. A view that knows the person may switch."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if is_for_programs(request) or own_path(request).startswith(settings.UNTHEMED_PATHS):
            with words.speaking(words.OUR_ENGLISH):
                return get_response(request)
        wanted = parse_accept_lang_header(request.META.get("HTTP_ACCEPT_LANGUAGE", ""))
        with words.speaking(languages.best_for(tag for tag, weight in wanted if weight)):
            response = get_response(request)
        if languages.is_a_choice() and response.get("Content-Type", "").startswith("text/html"):
            patch_vary_headers(response, ["Accept-Language"])
        return response

    return middleware
