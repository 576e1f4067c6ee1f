import io
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler

from consentdash.config.startup import configure
from consentdash.serving.preparation import check_for_a_copy, collect_static, mark_as_serving

if not settings.configured:
    configure()
mark_as_serving()
collect_static()
_django = WSGIHandler()


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    check_for_a_copy()
    # Django takes a chunked body for an empty one, which would lose a webhook.
    if "HTTP_TRANSFER_ENCODING" in environ and environ.get("wsgi.input_terminated"):
        _give_length(environ)
    return _django(environ, start_response)


def _give_length(environ: WSGIEnvironment) -> None:
    from consents.views import uploads  # Needs Django to be set up.

    if uploads.is_upload(environ["REQUEST_METHOD"], environ["PATH_INFO"]):
        # Nothing is read yet. A file that this length cuts short is dropped.
        environ["CONTENT_LENGTH"] = str(uploads.largest_upload())
    else:
        body = environ["wsgi.input"].read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
        environ.update({"wsgi.input": io.BytesIO(body), "CONTENT_LENGTH": str(len(body))})
