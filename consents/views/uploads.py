"""Which request may carry a file. Every other has a small body and no file."""

from typing import Any, NoReturn

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.core.files.uploadhandler import FileUploadHandler
from django.urls import reverse

from consents.services.bulk import files


def is_upload(method: str | None, path: str) -> bool:
    """Its view reads nothing until it knows that the visitor is an operator."""
    return method == "POST" and path == reverse("staff:bulk")


def largest_upload() -> int:
    """The file, and the ordinary allowance for the fields beside it."""
    return files.MAX_BYTES + settings.DATA_UPLOAD_MAX_MEMORY_SIZE


class RefuseFiles(FileUploadHandler):
    """Every route's upload handler, unless its view sets another."""

    def new_file(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TooManyFilesSent("This address takes no file.")
