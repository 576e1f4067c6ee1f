"""The ways into a consumer's session, and the way out."""

import logging

from django import forms
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from consents.display import sign_in_links
from consents.services.outgoing import smtp
from consents.services.sign_in import emailed_links, host_tokens, one_time_tokens
from consents.views.context import client_address
from consents.views.fields import EmailField

from . import landing, visitors

logger = logging.getLogger(__name__)


class EmailForm(forms.Form):
    email = EmailField()

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"]
        if smtp.can_reach(email):
            return email
        raise forms.ValidationError("We cannot send to that domain.", code="unreachable")


@require_http_methods(["GET", "HEAD", "POST"])
def enter(request: HttpRequest) -> HttpResponse:
    """For a host's token, or a link from the command line."""
    token = _token(request)
    if request.method == "POST" or one_time_tokens.is_valid("link-to-send", token):
        return _sign_in_by_button(request, "link-to-send")
    if request.method == "HEAD":
        return HttpResponseNotAllowed(["GET", "POST"])  # A link checker must not spend the token.
    if end_user_ids := one_time_tokens.spend("link", token):
        return visitors.start_session(request, end_user_ids, by_staff_link=True)
    try:
        end_user_ids = [host_tokens.enter(token)]
    except host_tokens.BadToken as cause:
        is_our_link = bool(one_time_tokens.named_by(token))
        logger.warning(
            "Refused a sign-in: %s", "The link was used, or has expired." if is_our_link else cause
        )
        return _link_refused(request, token)
    return visitors.start_session(request, end_user_ids)


@require_http_methods(["GET", "HEAD", "POST"])
def sign_in(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        after = request.GET.get("after", "")
        # "action" means that their last step was not carried out. Say so even if they have since signed in.
        if after != "action" and (end_user_ids := visitors.signed_in(request, is_activity=True)):
            return redirect(landing.page_for(request, end_user_ids))
        return _page(request, EmailForm(), after)
    if not settings.EMAIL_SIGN_IN:
        raise Http404
    form = EmailForm(request.POST)
    if not form.is_valid():
        return _page(request, form, status=400)
    if not emailed_links.request_link(
        form.cleaned_data["email"], client_address(request), landing.asked_for(request)
    ):
        return _page(request, form, "throttled", status=429)
    return render(
        request, "entry/link_sent.html", {"sign_in_page": sign_in_links.our_page(landing.asked_for(request))}
    )


@require_http_methods(["GET", "HEAD", "POST"])
def emailed_link(request: HttpRequest) -> HttpResponse:
    if not settings.EMAIL_SIGN_IN:
        raise Http404
    return _sign_in_by_button(request, "email")


@require_http_methods(["GET", "HEAD", "POST"])
def sign_out(request: HttpRequest) -> HttpResponse:
    """Only the button signs out: any site can make a browser open this address."""
    if request.method != "POST" and (end_user_ids := visitors.signed_in(request, is_activity=False)):
        visitors.use_language_of(end_user_ids)
        return render(request, "entry/sign_out.html")
    return visitors.end_session(request)


def _sign_in_by_button(request: HttpRequest, purpose: one_time_tokens.Purpose) -> HttpResponse:
    """Opening the link only shows a button, because mail scanners and chat programs open it first."""
    token = _token(request)
    if request.method != "POST" and one_time_tokens.is_valid(purpose, token):
        return render(request, "entry/continue.html", {"token": token, "next": landing.asked_for(request)})
    browser = request.COOKIES.get(settings.CSRF_COOKIE_NAME, "")
    if request.method == "POST" and (
        end_user_ids := one_time_tokens.spend_by_button(purpose, token, browser)
    ):
        return visitors.start_session(request, end_user_ids, by_staff_link=purpose == "link-to-send")
    signed_in = visitors.signed_in(request, is_activity=False)
    if signed_in and set(signed_in) == set(one_time_tokens.named_by(token)):
        return redirect("consumer:list")  # They have used it already, and are still signed in.
    return _link_refused(request, token)


def _token(request: HttpRequest) -> str:
    return (request.POST.get("token") or request.GET.get("token", "")).strip()


def _link_refused(request: HttpRequest, token: str) -> HttpResponse:
    # A genuine token shows who is at this browser now, even if it has lapsed. A forged one shows nothing.
    if named_by_host := host_tokens.named_by(token):
        visitors.end_session_unless_of(request, [named_by_host])
    elif named_by_us := one_time_tokens.named_by(token):
        visitors.end_session_unless_of(request, named_by_us)
    return _page(request, EmailForm(), "bad-link", status=403)


def _page(request: HttpRequest, form: EmailForm, after: str = "", status: int = 200) -> HttpResponse:
    page = landing.asked_for(request)
    at_host = sign_in_links.at_host(page or reverse("consumer:list"))
    context = {"form": form, "after": after, "next": page, "at_host": at_host}
    return render(request, "entry/sign_in.html", context, status=status)
