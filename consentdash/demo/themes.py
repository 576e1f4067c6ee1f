"""Lets the demo change its theme while it runs. The product reads one at start-up, and keeps it."""

from pathlib import Path
from typing import Any

from consentdash.config.options import DATA_DIR
from consents.theming import folder

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "theme"  # Only a clone has it.
CHOICES = {"": "No theme", "en-AU": "The example theme", "zh-Hans": "The example theme, in Chinese"}

_CHOICE_FILE = DATA_DIR / "theme-choice"  # A file, because every process must agree.


def chosen() -> str:
    """The `locale` that the demo's app puts in its tokens. Blank for no theme."""
    return _CHOICE_FILE.read_text() if _CHOICE_FILE.exists() else ""


def choose(choice: str) -> None:
    _CHOICE_FILE.write_text(choice if choice in CHOICES else "")


class Switchable:
    """Answers as whichever theme is chosen."""

    def __init__(self) -> None:
        self.plain = folder.Theme()
        self.example = folder.read(str(EXAMPLE)) if EXAMPLE.is_dir() else self.plain

    def __getattr__(self, name: str) -> Any:
        return getattr(self.example if chosen() else self.plain, name)
