from collections.abc import Callable, Iterable

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django_htmx.http import HttpResponseClientRedirect

from .context import is_htmx

View = Callable[..., HttpResponseBase]
Handler = Callable[[HttpRequest], HttpResponse]  # What middleware wraps.


def navigate(request: HttpRequest, url: str) -> HttpResponse:
    """Takes the whole window there. A plain redirect would make htmx put that page inside a card."""
    return HttpResponseClientRedirect(url) if is_htmx(request) else HttpResponseRedirect(url)


def plain(text: str, status: int = 200) -> HttpResponse:
    return HttpResponse(text, status=status, content_type="text/plain; charset=utf-8")


def csv_download(chunks: Iterable[str], file_name: str) -> StreamingHttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    return StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8", headers=headers)
