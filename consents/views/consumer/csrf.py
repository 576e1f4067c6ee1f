from django.http import HttpRequest, HttpResponse

from consents.views import errors

from . import visitors


def failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    # If the session cookie has gone as well as the CSRF one, say that the session has ended.
    is_consumer_page = request.resolver_match is not None and request.resolver_match.namespace == "consumer"
    if is_consumer_page and not visitors.signed_in(request, is_activity=False):
        return visitors.session_ended(request)
    advice = "Nothing was revoked or changed. Allow cookies for this site, reload the page and try again."
    return errors.problem(request, 403, "That page was out of date", advice)
