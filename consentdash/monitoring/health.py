"""/healthz, /readyz and /metrics."""

from django.conf import settings
from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse

from consentdash.serving.preparation import is_migrated
from consents.views.context import own_path
from consents.views.keys import has_key
from consents.views.responses import Handler, plain

from . import metrics


def answer_probes(get_response: Handler) -> Handler:
    """Middleware, because probes come over plain http to an address that is not the public host name."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not (probe := PROBES.get(own_path(request).removesuffix("/"))):
            return get_response(request)
        response = probe(request)
        response["Cache-Control"] = "no-store"
        return response

    return middleware


def _alive(request: HttpRequest) -> HttpResponse:
    return plain("ok\n")


def _ready(request: HttpRequest) -> HttpResponse:
    """Fiskil is left out: the pages work without it."""
    try:
        return plain("ok\n") if is_migrated() else plain("migrations are pending\n", 503)
    except DatabaseError:
        return plain("the database does not answer\n", 503)


def _metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_KEYS:
        return plain("Set CONSENTDASH_METRICS_KEY to turn this on.\n", 404)
    if not has_key(request, settings.METRICS_KEYS):
        return plain("Send Authorization: Bearer <CONSENTDASH_METRICS_KEY>.\n", 401)
    try:
        return HttpResponse(metrics.render(), content_type="text/plain; version=0.0.4; charset=utf-8")
    except DatabaseError:
        return plain("the database does not answer\n", 503)


PROBES = {"/healthz": _alive, "/readyz": _ready, "/metrics": _metrics}
