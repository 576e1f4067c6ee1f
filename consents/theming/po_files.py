"""Reads one .po file as it is, and names the line of any mistake in it."""

import gettext
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.pofile import PoFileError, read_po

from . import Mistake, text_files
from .languages import ENGLISH, Language, MessageId, code_of

# Babel reads a line with a quote missing, and drops its last letter. So each line is checked first.
_LINE = re.compile(r'(?:(msgctxt|msgid|msgid_plural|msgstr|msgstr\[\d\])\s+)?"((?:[^"\\]|\\.)*)"')
_MAY_FOLLOW = {
    "msgctxt": ("", "msgstr", "msgstr[]"),
    "msgid": ("", "msgctxt", "msgstr", "msgstr[]"),
    "msgid_plural": ("msgid",),
    "msgstr": ("msgid",),
    "msgstr[]": ("msgid_plural", "msgstr[]"),
}
_BRACES = re.compile(r"\{[^{}]*\}|[{}]")
_LINE_BREAKS = re.compile(r"[\x00-\x20\x7f\x85\u2028\u2029]+")


class PoFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.code = code_of(path.stem)
        except ValueError as problem:
            raise Mistake(path, None, str(problem)) from None
        text = text_files.read(path, is_english=self.code == ENGLISH)
        self.lines = [line.strip() for line in text.split("\n")]
        self._check_lines()
        self.catalog = self._parse()
        self.messages = [message for message in self.catalog if message.id]

    def language(self, fallback: Language | None) -> Language:
        """Leaves out what Poedit marks as "Needs work", as gettext does."""
        plural_form = self._plural_rule()
        uses = Counter(plural_form(count) for count in range(201))
        words = {}
        for message in self.messages:
            if has_words(message) and not message.fuzzy:
                for index in range(len(forms_of(message))):
                    # "One consent" needs no number, if that form is for no other.
                    self._check_placeholders(message, index, needs_count=uses[index] > 1)
                words[id_of(message)] = forms_of(message)
        return Language(self.code, words, plural_form, fallback)

    def _check_lines(self) -> None:
        previous = ""
        entries: dict[int, str] = {}  # By its first line, what identifies each.
        for number, line in enumerate(self.lines, 1):
            if not line or line.startswith("#"):
                continue
            if not (match := _LINE.fullmatch(line)):
                problem = 'write msgstr "your words" with straight quotes, and \\" for a quote inside them'
                raise Mistake(self.path, number, problem)
            keyword = re.sub(r"\d", "", match[1] or "")
            if keyword and previous not in _MAY_FOLLOW[keyword]:
                raise Mistake(self.path, number, f"{match[1]} cannot come here: each msgid needs its msgstr")
            if keyword in ("msgctxt", "msgid") and previous != "msgctxt":
                entries[number] = ""
            previous = keyword or previous
            if previous in ("msgctxt", "msgid"):
                entries[next(reversed(entries))] += keyword + match[2]
        self._refuse_repeats(entries)

    def _refuse_repeats(self, entries: dict[int, str]) -> None:
        """Babel would keep the first, which is the empty one if the operator has added theirs at the end."""
        first_lines: dict[str, int] = {}
        for number, entry in entries.items():
            if (first := first_lines.setdefault(entry, number)) != number:
                raise Mistake(self.path, number, f"this message is also on line {first}: keep one of them")

    def _parse(self) -> Catalog:
        try:
            lines = [re.sub(r'^(msg\S+)\s+"', r'\1 "', line) for line in self.lines]
            return read_po(lines, locale=self.code, abort_invalid=True)
        except PoFileError as error:
            raise Mistake(self.path, error.lineno + 1, str(error).rpartition(" on ")[0]) from None
        except (ValueError, LookupError) as error:
            raise Mistake(
                self.path, self._line_with("msgstr"), f"the header is not valid ({error})"
            ) from None

    def _plural_rule(self) -> Callable[[int], int]:
        try:
            rule = gettext.c2py(self.catalog.plural_expr)
            if all(0 <= rule(count) < self.catalog.num_plurals for count in range(201)):
                return rule
        except (ValueError, ArithmeticError):
            pass
        raise Mistake(self.path, self._line_with('"Plural-Forms'), "the rule for plurals is not valid")

    def _check_placeholders(self, message: Message, index: int, *, needs_count: bool) -> None:
        ours = set(_BRACES.findall(message.id if isinstance(message.id, str) else message.id[-1]))
        words = forms_of(message)[index]
        theirs = set(_BRACES.findall(words))
        needed = ours if needs_count or not message.pluralizable else ours - {"{count}"}
        if unknown := theirs - ours:
            known = f"it has {', '.join(sorted(ours))}" if ours else "it has none"
            problem = f"{min(unknown)} is not a placeholder of this message: {known}"
        elif words and needed - theirs:
            problem = f"the placeholder {min(needed - theirs)} is missing"
        else:
            return
        keyword = f"msgstr[{index}]" if message.pluralizable else "msgstr"
        raise Mistake(self.path, self._line_with(keyword, message.lineno or 1), problem)

    def _line_with(self, start: str, first: int = 1) -> int:
        numbered = enumerate(self.lines[first - 1 :], first)
        return next((number for number, line in numbered if line.startswith(start)), first)


def id_of(message: Message) -> MessageId:
    if not isinstance(message.id, str):
        return message.id[0], message.id[1]
    return (message.context, message.id) if message.context else message.id


def forms_of(message: Message) -> tuple[str, ...]:
    """Each on one line, so that it can be the subject of an email."""
    forms = [message.string] if isinstance(message.string, str) else message.string or []
    return tuple(_LINE_BREAKS.sub(" ", form).strip(" ") for form in forms)


def has_words(message: Message) -> bool:
    return any(forms_of(message))
