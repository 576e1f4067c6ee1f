"""Reads the whole folder once, at start-up, so that a later change to it cannot break a page."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from . import Mistake, text_files
from .languages import ENGLISH, Language
from .po_files import PoFile
from .styles import Styles

MAX_ASSET_MEGABYTES = 20  # Every process holds them.
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp", ".avif", ".ico")  # The best for mail first.


@dataclass(frozen=True, eq=False, repr=False)
class Theme:
    """With no arguments, the one for an operator who has no folder."""

    languages: dict[str, Language] = field(default_factory=lambda: {ENGLISH: Language(ENGLISH)})
    po_files: tuple[PoFile, ...] = ()
    styles: Styles | None = None
    assets: dict[str, bytes] = field(default_factory=dict)  # By names such as "assets/icon.png".

    @property
    def english(self) -> Language:
        return self.languages[ENGLISH]

    @cached_property
    def version(self) -> str:
        """In each file's address, so that a cached copy never hides a new one."""
        digest = hashlib.sha256(self.styles.text.encode() if self.styles else b"")
        for name, content in self.assets.items():
            digest.update(name.encode(errors="replace") + content)
        return digest.hexdigest()[:12]

    @cached_property
    def icon(self) -> str:
        return self._picture("icon")

    @cached_property
    def wordmark(self) -> str:
        return self._picture("wordmark")

    def _picture(self, stem: str) -> str:
        found = (name for end in _PICTURES for name in self.assets if name.lower() == f"assets/{stem}{end}")
        return next(found, "")


def read(path: str) -> Theme:
    """Raises Mistake, or ValueError if this is not a theme's folder at all."""
    if not path:
        return Theme()
    folder = Path(path).expanduser()
    try:
        if not {"theme.css", "assets", "words"} & {each.name for each in folder.iterdir()}:
            raise ValueError("name the folder that `consentdash theme init` made, which holds theme.css")
        assets, files = _assets(folder / "assets"), po_files_in(folder)
    except OSError as error:
        raise ValueError(f"name a folder that `consentdash theme init` made ({error.strerror})") from None
    styles = Styles(folder / "theme.css", assets) if (folder / "theme.css").exists() else None
    english = files[ENGLISH].language(None) if ENGLISH in files else Language(ENGLISH)
    others = {code: file.language(english) for code, file in files.items() if code != ENGLISH}
    return Theme({ENGLISH: english} | others, tuple(files.values()), styles, assets)


def po_files_in(folder: Path) -> dict[str, PoFile]:
    files: dict[str, PoFile] = {}
    for path in _visible_files(folder / "words"):
        if path.name.lower().endswith(".po.txt"):  # As Notepad may save it.
            raise Mistake(path, None, f"rename it to {path.stem}")
        if path.suffix.lower() == ".po":
            file = PoFile(path)
            if files.setdefault(file.code, file) is not file:
                raise Mistake(path, None, f"{files[file.code].path.name} is the same language: keep one")
    return files


def _assets(folder: Path) -> dict[str, bytes]:
    # A link that leads out of the folder is not something that the operator meant to publish.
    paths = [path for path in _visible_files(folder) if path.resolve().is_relative_to(folder.resolve())]
    if sum(path.stat().st_size for path in paths) > MAX_ASSET_MEGABYTES * 1024 * 1024:
        raise Mistake(folder, None, f"it holds over {MAX_ASSET_MEGABYTES} MB: leave out what is not used")
    return {path.relative_to(folder.parent).as_posix(): text_files.read_bytes(path) for path in paths}


def _visible_files(folder: Path) -> list[Path]:
    """Unlike a glob, this fails on a folder that it may not read."""
    found = []
    for path in sorted(folder.iterdir()) if folder.is_dir() else []:
        if not path.name.startswith("."):
            found += _visible_files(path) if path.is_dir() else [path]
    return found
