"""What the pages that Fiskil sends a consumer back to have in common."""

import re
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from consents.services.consumer.auth_sessions import Failure

# Fiskil's error types, as the causes that templates/consumer/coming_back.html has words for.
_CAUSES = {
    "AUTH_SESSION_CANCELLED": "cancelled",
    "CONSENT_ENDUSER_DENIED": "cancelled",
    "ACCESS_DENIED": "cancelled",
    "AUTH_SESSION_INVALID": "used_link",
    "AUTH_SESSION_NOT_FOUND": "used_link",
    "AUTH_SESSION_TERMINAL": "used_link",
    "CONSENT_TIMEOUT": "timeout",
    "CONSENT_OTP_FAILURE": "code",
    "CONSENT_ENDUSER_INELIGIBLE": "ineligible",
    "CONSENT_UPSTREAM_PROCESSING_ERROR": "institution",
    "": "unfinished",
}
EVERY_CAUSE = [*dict.fromkeys(_CAUSES.values()), "other"]
_CODE = re.compile(r"[A-Za-z0-9_.:+/=-]{1,100}")


def failure_in(request: HttpRequest, state: dict[str, Any]) -> Failure | None:
    error_type = request.GET.get("error_type", "").strip() or request.GET.get("error", "").strip()
    if not error_type and "gave_up" not in state:
        return None
    if error_type and not _CODE.fullmatch(error_type):
        error_type = "unreadable"
    error_id = request.GET.get("error_id", "").strip()
    return Failure(error_type.upper(), error_id if _CODE.fullmatch(error_id) else "")


def show(request: HttpRequest, template: str, failure: Failure | None, **context: Any) -> HttpResponse:
    query = f"?{urlencode({'error_type': failure.error_type})}" if failure else ""
    context |= {
        "cause": _CAUSES.get(failure.error_type, "other") if failure else "",
        "check_again": request.path + query,
    }
    return render(request, f"consumer/{template}.html", context)


def link_expired(request: HttpRequest) -> HttpResponse:
    return render(request, "consumer/return_expired.html", status=404)
