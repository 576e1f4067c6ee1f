from allauth.account.utils import get_next_redirect_url
from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse

from consents.views import errors, problems

from . import visitors

_STAFF_SIGNING_IN = ("account_login", "mfa_authenticate", "staff:sso")


def failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    # If the session cookie has gone as well as the CSRF one, say that the session has ended.
    is_consumer_page = request.resolver_match is not None and request.resolver_match.namespace == "consumer"
    if is_consumer_page and not visitors.signed_in(request, is_activity=False):
        return visitors.session_ended(request)
    # Signing in from another tab has replaced the token that this tab's form holds.
    is_signing_in = (
        request.resolver_match is not None and request.resolver_match.view_name in _STAFF_SIGNING_IN
    )
    if is_signing_in and request.user.is_authenticated:
        return HttpResponseRedirect(get_next_redirect_url(request) or reverse("staff:home"))
    has_cookies = settings.CSRF_COOKIE_NAME in request.COOKIES
    return errors.show(request, problems.OUT_OF_DATE if has_cookies else problems.NO_COOKIES)
