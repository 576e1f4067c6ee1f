"""What `doctor` says about a theme that works, but not quite as its owner may think."""

from collections.abc import Iterator

from consents.theming.folder import Theme
from consents.theming.languages import ENGLISH
from consents.theming.po_files import PoFile, has_words, id_of
from consents.theming.words import BESIDE_LABEL, OPTIONAL, SETTING

from . import messages


def about(theme: Theme) -> Iterator[str]:
    if theme.styles:
        yield from theme.styles.advice()
    for file in theme.po_files:
        yield from _about_words(file)


def _about_words(file: PoFile) -> Iterator[str]:
    ours = {id_of(message): message for message in messages.catalog_for(file.code) if message.id}
    for message in filter(has_words, file.messages):
        where = f"{file.path} line {message.lineno}"
        if id_of(message) not in ours and message.context != SETTING:
            yield f"{where}: we have no such message, so these words are not shown. Move or delete them."
        elif message.fuzzy:
            yield f'{where}: these words are not shown while they are marked fuzzy, or "Needs work".'
    needed = {key for key, message in ours.items() if message.context not in (OPTIONAL, BESIDE_LABEL)}
    lacking = needed - {id_of(message) for message in file.messages if has_words(message)}
    if lacking and file.code != ENGLISH:
        yield (
            f"{file.path} has no words for {len(lacking)} of the {len(needed)} messages, so those are shown "
            "in English. `consentdash theme init` adds any that are new."
        )
