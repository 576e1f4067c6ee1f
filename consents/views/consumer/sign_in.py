"""The ways into a consumer's session, and the way out."""

import logging

from django import forms
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from consents.services.sign_in import emailed_links, host_tokens, one_time_tokens
from consents.views.context import client_address
from consents.views.fields import EmailField

from . import visitors

logger = logging.getLogger(__name__)


class EmailForm(forms.Form):
    email = EmailField()


@require_GET
def enter(request: HttpRequest) -> HttpResponse:
    token = request.GET.get("token", "").strip()
    try:
        end_user_ids = one_time_tokens.spend("link", token) or [host_tokens.enter(token)]
    except host_tokens.BadToken as cause:
        logger.warning("Refused a sign-in: %s", cause)
        return _link_refused(request)
    return visitors.start_session(request, end_user_ids)


@require_http_methods(["GET", "HEAD", "POST"])
def sign_in(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return _page(request, EmailForm(), request.GET.get("after", ""))
    if not settings.EMAIL_SIGN_IN:
        raise Http404
    form = EmailForm(request.POST)
    if not form.is_valid():
        return _page(request, form, status=400)
    if not emailed_links.request_link(form.cleaned_data["email"], client_address(request)):
        return _page(request, form, "throttled", status=429)
    return render(request, "entry/link_sent.html")


@require_http_methods(["GET", "HEAD", "POST"])
def emailed_link(request: HttpRequest) -> HttpResponse:
    """Only the button spends the link: mail scanners open it first."""
    if not settings.EMAIL_SIGN_IN:
        raise Http404
    token = (request.POST.get("token") or request.GET.get("token", "")).strip()
    if request.method != "POST" and one_time_tokens.is_valid("email", token):
        return render(request, "entry/continue.html", {"token": token})
    if request.method == "POST" and (end_user_ids := one_time_tokens.spend("email", token)):
        return visitors.start_session(request, end_user_ids)
    return _link_refused(request)


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    return visitors.end_session(request)


def _link_refused(request: HttpRequest) -> HttpResponse:
    return _page(request, EmailForm(), "bad-link", status=403)


def _page(request: HttpRequest, form: EmailForm, after: str = "", status: int = 200) -> HttpResponse:
    return render(request, "entry/sign_in.html", {"form": form, "after": after}, status=status)
