"""Theme folders, written as an operator would write them."""

from babel.messages import Catalog
from babel.messages.pofile import write_po

from consents.theming import folder

from .docs import ROOT

EXAMPLE = ROOT / "docs" / "examples" / "theme"


def write(path, css=None, assets=(), **languages):
    """Each language maps our message, or a pair for a plural or a context, to the operator's words."""
    (path / "words").mkdir(parents=True, exist_ok=True)
    (path / "assets").mkdir(exist_ok=True)
    if css is not None:
        (path / "theme.css").write_text(css)
    for name, content in dict(assets).items():
        (path / "assets" / name).write_bytes(content)
    for code, words in languages.items():
        catalog = Catalog(code, fuzzy=False)
        for message, text in words.items():
            if isinstance(message, tuple) and isinstance(text, str):
                catalog.add(message[1], text, context=message[0])
            else:
                catalog.add(message, text)
        with (path / "words" / f"{code}.po").open("wb") as file:
            write_po(file, catalog)
    return path


def made(path, **parts):
    return folder.read(str(write(path, **parts)))
