"""Joins the frame's scripts into one file as the static files are collected."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from whitenoise.storage import CompressedManifestStaticFilesStorage

# Over HTTP/1.1 a browser fetches six files at a time, so separate scripts would cost the frame a round trip.
FRAME_BUNDLE = "js/frame-bundle.js"
_IN_RUNNING_ORDER = (
    "js/frame-host.js",
    "js/frame-theme.js",
    "js/frame.js",
    "js/frame-view.js",
    "js/frame-links.js",
    "js/frame-events.js",
    "django_htmx/htmx-2.min.js",
    "js/page.js",
)


class Storage(CompressedManifestStaticFilesStorage):  # type: ignore[misc]
    def post_process(self, paths: dict[str, Any], **options: Any) -> Iterator[Any]:
        if not options.get("dry_run"):
            scripts = [Path(self.path(name)).read_bytes() for name in _IN_RUNNING_ORDER]
            Path(self.path(FRAME_BUNDLE)).write_bytes(b";\n".join(scripts))
            paths = paths | {FRAME_BUNDLE: (self, FRAME_BUNDLE)}
        yield from super().post_process(paths, **options)
