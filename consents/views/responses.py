import tempfile
from collections.abc import Callable, Iterable, Sequence

from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseRedirect, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django_htmx.http import HttpResponseClientRedirect

from consents import xlsx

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


def xlsx_download(headings: Sequence[str], rows: Iterable[Sequence[object]], file_name: str) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    xlsx.write(file, headings, rows)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=file_name, content_type=xlsx.MEDIA_TYPE)
