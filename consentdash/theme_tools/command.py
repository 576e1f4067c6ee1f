"""`consentdash theme init`. It loads no settings, because they may name the folder that it is to make."""

import argparse
import io
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.pofile import write_po

from consentdash import __version__
from consentdash.config.environment import SettingError, load_env_file
from consents.theming import Mistake, folder, languages, po_files

from . import messages

_HEADER = """\
# Put your own words between the quotes after msgstr. Leave them empty to keep ours.
# Keep each {placeholder}, and do not change a msgid. Your words are text: HTML is shown as you typed it."""


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="consentdash theme", description="Works on a theme folder.")
    about = "Makes the folder. Run again, it adds new sentences and keeps your work."
    init = parser.add_subparsers(required=True).add_parser("init", help=about, description=about)
    init.add_argument("folder", metavar="DIR", type=Path)
    init.add_argument("--language", metavar="CODE", action="append", default=[], help="such as vi or zh_Hans")
    options = parser.parse_args(arguments)
    load_env_file(Path(".env"))
    try:
        codes = [languages.code_of(each) for each in options.language]
        print(*init_folder(options.folder.expanduser(), codes), sep="\n")
    except (ValueError, Mistake) as problem:
        raise SettingError(problem) from None
    except OSError as error:
        raise SettingError(f"{error.filename} cannot be written: {error.strerror}") from None
    print(f"Set CONSENTDASH_THEME_DIR={options.folder}, then see it with: consentdash preview preview")


def init_folder(path: Path, codes: list[str]) -> list[str]:
    """Gives a line about each file of words."""
    existing = folder.po_files_in(path)  # First, so that nothing is written if one cannot be read.
    for name in ("assets", "words"):
        (path / name).mkdir(parents=True, exist_ok=True)
    if not (path / "theme.css").exists():
        (path / "theme.css").write_bytes(Path(__file__).with_name("theme.css").read_bytes())
    report = []
    for code in dict.fromkeys([languages.ENGLISH, *existing, *codes]):
        file = existing.get(code)
        catalog = file.catalog if file else _empty_catalog(code)
        added = _bring_up_to_date(catalog, code)
        target = file.path if file else path / "words" / f"{code}.po"
        if added:
            _save(catalog, target)
        report.append(f"{target}: {added} added" if added else f"{target}: up to date")
    return report


def _empty_catalog(code: str) -> Catalog:
    return Catalog(code, project="consentdash", version=__version__, header_comment=_HEADER, fuzzy=False)


def _bring_up_to_date(catalog: Catalog, code: str) -> int:
    """Adds the messages that it lacks. Those that we no longer have stay, for `doctor` to point out."""
    added = 0
    for ours in messages.catalog_for(code):
        if not ours.id:
            continue
        theirs = catalog.get(ours.id if isinstance(ours.id, str) else ours.id[0], ours.context)
        if theirs and po_files.id_of(theirs) == po_files.id_of(ours):
            theirs.auto_comments = ours.auto_comments
        else:
            empty = ("",) * catalog.num_plurals if ours.pluralizable else ""
            catalog[ours.id] = Message(ours.id, empty, auto_comments=ours.auto_comments, context=ours.context)
            added += 1
    return added


def _save(catalog: Catalog, path: Path) -> None:
    """Whole or not at all, because the file holds the operator's work."""
    catalog.charset = "utf-8"
    content = io.BytesIO()
    write_po(content, catalog, width=0)
    draft = path.with_name(f".{path.name}")
    draft.write_bytes(content.getvalue())
    draft.replace(path)
