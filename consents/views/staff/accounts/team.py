"""Admins manage staff accounts."""

import json
from uuid import UUID

from allauth.account.adapter import get_adapter
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods, require_POST

from consents.models import Role, Staff
from consents.services.staff import accounts
from consents.services.staff.single_sign_on import admission

from ..access import actor, requires, show
from ..forms import AddStaffForm, ChangeStaffForm

FAILURES_SHOWN = 10


@require_http_methods(["GET", "POST"])
@requires(Role.ADMIN)
def team(request: HttpRequest) -> HttpResponse:
    form = AddStaffForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            added = accounts.add(**form.cleaned_data, by=actor(request))
        except ValidationError as refusal:
            form.add_error(None, refusal)
        else:
            messages.success(request, f"Added {added.email}.")
            return redirect("staff:team")
    context = {
        "members": accounts.everybody(),
        "linked": set(admission.links().values_list("user", flat=True)),
        "failures": [
            (row, json.loads(row.details or "{}")) for row in admission.recent_failures(FAILURES_SHOWN)
        ],
    }
    return show(request, "team", status=400 if form.errors else 200, form=form, **context)


@require_http_methods(["GET", "POST"])
@requires(Role.ADMIN)
def member(request: HttpRequest, staff_id: UUID) -> HttpResponse:
    colleague = get_object_or_404(Staff, pk=staff_id)
    state = f"{colleague.role} {'active' if colleague.is_active else 'deactivated'}"
    if request.POST.get("seen", state) != state:
        messages.error(request, f"{accounts.OUT_OF_DATE} This is the account as it is now.")
        return redirect("staff:member", colleague.pk)
    form = _change_form(request, colleague, request.POST if request.method == "POST" else None)
    if form.is_valid():
        wanted = {name: form.cleaned_data[name] for name in ("role", "is_active", "password")}
        try:
            if wanted["password"]:
                _require_proof_if_own(request, colleague)
            accounts.change(colleague, actor(request), **wanted)
        except ValidationError as refusal:
            form.add_error(None, refusal)
        else:
            messages.success(request, f"Saved {colleague.email}.")
            return redirect("staff:home" if colleague == request.user else "staff:team")
    link = admission.links().filter(user=colleague).first()
    context = {"form": form, "member": colleague, "state": state, "link": link}
    context["is_open_to_link"] = admission.is_open_to_link(colleague.email)
    return show(request, "member", status=400 if form.errors else 200, **context)


@require_POST
@requires(Role.ADMIN)
def reset_second_factor(request: HttpRequest, staff_id: UUID) -> HttpResponse:
    colleague = get_object_or_404(Staff, pk=staff_id)
    try:
        _require_proof_if_own(request, colleague)
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
        return redirect("staff:member", colleague.pk)
    accounts.reset_second_factor(colleague, actor(request))
    if colleague != request.user:
        messages.success(request, f"{colleague.email} is signed out, and can now set up a new second factor.")
    return redirect("staff:team")


@require_POST
@requires(Role.ADMIN)
def allow_link(request: HttpRequest, staff_id: UUID) -> HttpResponse:
    colleague = get_object_or_404(Staff, pk=staff_id)
    admission.allow_link(colleague, actor(request))
    messages.success(request, f"The next single sign-on as {colleague.email} will take this account.")
    return redirect("staff:member", colleague.pk)


@require_POST
@requires(Role.ADMIN)
def unlink(request: HttpRequest, staff_id: UUID) -> HttpResponse:
    colleague = get_object_or_404(Staff, pk=staff_id)
    admission.unlink(colleague, actor(request))
    if colleague != request.user:
        messages.success(request, f"{colleague.email} is not linked to the provider now.")
    return redirect("staff:team")


def _change_form(request: HttpRequest, colleague: Staff, sent: QueryDict | None) -> ChangeStaffForm:
    form = ChangeStaffForm(sent, initial={"role": colleague.role, "is_active": colleague.is_active})
    if colleague != request.user or not colleague.has_usable_password():
        del form.fields["current_password"]
    return form


def _require_proof_if_own(request: HttpRequest, colleague: Staff) -> None:
    """An open session is no proof. A wrong password is throttled and audited, as at a sign-in."""
    if colleague != request.user:
        return
    if not colleague.has_usable_password():
        raise ValidationError(
            "You have no password here with which to confirm that it is you, so nothing was changed. "
            "Ask another admin, or use the command consentdash staff on the server."
        )
    if not (password := request.POST.get("current_password", "")):
        raise ValidationError(
            "This is your own account, so enter your current password. Nothing was changed."
        )
    if not get_adapter().reauthenticate(colleague, password):
        raise ValidationError("That is not your current password. Nothing was changed.")
