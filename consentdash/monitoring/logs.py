"""Log lines without tokens, secrets or emails: JSON for programs, or short text at a terminal."""

import json
import logging
import re
import time
import uuid
from contextvars import ContextVar
from datetime import UTC, datetime

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from consentdash.config.environment import SECRET_VALUES
from consents.views.responses import Handler

logger = logging.getLogger("consentdash.requests")

SHORTEST_SECRET = 8  # Anything shorter would match ordinary words.

_request_id: ContextVar[str] = ContextVar("request_id", default="")
_FIELDS = ("method", "route", "status", "ms", "client", "operation", "fiskil_error_id", "error_id", "job")
# Our own lines hold none of these. This catches the ones in libraries' messages and tracebacks.
_SENSITIVE = re.compile(
    r"(?<![\w.+%-])[\w.+%-]+(?:@|%40)[\w-]+\.[\w.-]+"  # An email.
    r"|eyJ[\w.:-]+"  # A JWT, or a signed renewal state.
    r"|(?<=token=)[^\s&'\"]+"
    r"|(?<=Bearer )[^\s'\"]+"
)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": scrub(record.getMessage()),
            "request_id": _request_id.get(),
            **{name: getattr(record, name, "") for name in _FIELDS},
            "exception": scrub(self.formatException(record.exc_info)) if record.exc_info else "",
        }
        return json.dumps({name: value for name, value in line.items() if value != ""}, default=str)


class ReadableFormatter(logging.Formatter):
    """Such as `14:03:07 GET /staff/ 200 12 ms`, or `14:03:09 warning: Gave up on a job job=email`."""

    def format(self, record: logging.LogRecord) -> str:
        facts = {name: value for name in _FIELDS if (value := getattr(record, name, None)) is not None}
        if record.name == logger.name:
            text = (
                f"{facts['method']} {facts.get('route', '(no route)')} {facts['status']} {facts['ms']:.0f} ms"
            )
        else:
            level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
            details = "".join(f" {name}={value}" for name, value in facts.items() if value != "")
            text = level + scrub(record.getMessage()) + details
        lines = [f"{self.formatTime(record, '%H:%M:%S')} {text}"]
        if record.exc_info:
            lines += scrub(self.formatException(record.exc_info)).split("\n")
        # Text from outside must not start a line of its own, or drive the terminal.
        return "\n".join(_CONTROL_CHARACTERS.sub(" ", line) for line in lines)


def scrub(text: str) -> str:
    return _SENSITIVE.sub("[removed]", without_secrets(text))


def without_secrets(text: str) -> str:
    secrets: set[str] = {
        *SECRET_VALUES,
        settings.SECRET_KEY,  # It may have been generated.
        settings.EMAIL_HOST_PASSWORD,
        str(settings.DATABASES["default"].get("PASSWORD", "")),
    }
    # The longest first, because one may hold another.
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= SHORTEST_SECRET:
            text = text.replace(secret, "[removed]")
    return text


def log_requests(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        started, request_id = time.monotonic(), uuid.uuid4().hex
        previous = _request_id.set(request_id)
        try:
            response = get_response(request)
            response["X-Request-Id"] = request_id
            # The route's pattern, never the address itself. Probes and static files have none.
            if request.resolver_match or response.status_code >= 400:
                facts = {
                    "method": request.method,
                    "route": request.resolver_match and f"/{request.resolver_match.route}",
                    "status": response.status_code,
                    "ms": round(1000 * (time.monotonic() - started), 1),
                    "client": request.META.get("REMOTE_ADDR"),
                }
                logger.info("request", extra=facts)
            return response
        finally:
            _request_id.reset(previous)

    return middleware
