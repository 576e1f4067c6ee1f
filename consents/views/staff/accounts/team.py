"""Admins manage staff accounts."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods, require_POST

from consents.models import Role, Staff
from consents.services.staff import accounts
from consents.services.staff.single_sign_on import admission

from ..access import actor, requires, show
from ..forms import AddStaffForm, ChangeStaffForm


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
    members = accounts.everybody()
    linked = set(admission.links().values_list("user", flat=True))
    return show(
        request, "team", status=400 if form.errors else 200, form=form, members=members, linked=linked
    )


@require_http_methods(["GET", "POST"])
@requires(Role.ADMIN)
def member(request: HttpRequest, staff_id: UUID) -> HttpResponse:
    colleague = get_object_or_404(Staff, pk=staff_id)
    form = ChangeStaffForm(
        request.POST if request.method == "POST" else None,
        initial={"role": colleague.role, "is_active": colleague.is_active},
    )
    if form.is_valid():
        try:
            accounts.change(colleague, actor(request), **form.cleaned_data)
        except ValidationError as refusal:
            form.add_error(None, refusal)
        else:
            messages.success(request, f"Saved {colleague.email}.")
            return redirect("staff:home" if colleague == request.user else "staff:team")
    link = admission.links().filter(user=colleague).first()
    return show(request, "member", status=400 if form.errors else 200, form=form, member=colleague, link=link)


@require_POST
@requires(Role.ADMIN)
def reset_second_factor(request: HttpRequest, staff_id: UUID) -> HttpResponse:
    colleague = get_object_or_404(Staff, pk=staff_id)
    accounts.reset_second_factor(colleague, actor(request))
    if colleague != request.user:
        messages.success(request, f"{colleague.email} is signed out, and can now set up a new second factor.")
    return redirect("staff:team")


@require_POST
@requires(Role.ADMIN)
def unlink(request: HttpRequest, staff_id: UUID) -> HttpResponse:
    colleague = get_object_or_404(Staff, pk=staff_id)
    admission.unlink(colleague, actor(request))
    if colleague != request.user:
        messages.success(request, f"{colleague.email} is not linked to the provider now.")
    return redirect("staff:team")
