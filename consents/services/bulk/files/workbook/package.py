"""A workbook's zip file, and the small parts in it."""

import io
import posixpath
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn
from urllib.parse import unquote
from xml.etree.ElementTree import Element
from xml.parsers import expat

from defusedxml import ElementTree

from ..limits import MAX_SMALL_PART_BYTES, MAX_UNPACKED_BYTES, MAX_UNPACKING_RATIO, MEGABYTE, BadFile

_CHUNK = 64 * 1024


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except BadFile:
        raise
    except Exception as error:  # A damaged zip or a strange value can raise anything.
        raise BadFile("The workbook is damaged. Open it and save it again, as .xlsx or CSV.") from error


def is_on(value: str | None) -> bool:
    return value in ("1", "true")


def local(name: str) -> str:
    """Without its namespace or prefix, which differ in Strict Open XML and between programs."""
    return name.rpartition("}")[2].rpartition(":")[2]


def _part_name(name: str) -> str:
    """Programs differ in its case, its slashes and its escapes."""
    return posixpath.normpath(unquote(name).replace("\\", "/")).lstrip("/").lower()


class Package:
    def __init__(self, content: bytes) -> None:
        with refusing_damage():
            self.archive = zipfile.ZipFile(io.BytesIO(content))
            self.parts = {_part_name(each.filename): each for each in self.archive.infolist()}
            if len(self.parts) < len(self.archive.infolist()):
                raise ValueError("Two parts have one name")
            main = [name for _, kind, name in self.related("") if kind == "officeDocument"]
        self.workbook = main[0] if main else "xl/workbook.xml"
        if "xl/workbook.bin" in self.parts:
            raise BadFile("This is a binary workbook (.xlsb). Save it as .xlsx or CSV.")
        if {"mimetype", "content.xml"} <= self.parts.keys():
            raise BadFile("This is an OpenDocument file (.ods). In LibreOffice, save it as .xlsx or CSV.")
        if self.workbook not in self.parts or self.workbook.startswith(("word/", "ppt/")):
            raise BadFile("This is not an Excel workbook. In Numbers or the like, export it as .xlsx or CSV.")
        # zipfile never gives more than the size that a member declares.
        unpacked = sum(member.file_size for member in self.archive.infolist())
        if unpacked > min(MAX_UNPACKED_BYTES, max(MAX_UNPACKING_RATIO * len(content), 2 * MEGABYTE)):
            raise BadFile(
                f"The workbook unpacks to {unpacked // MEGABYTE:,} MB, which is too large. The limit is "
                f"{MAX_UNPACKED_BYTES // MEGABYTE} MB, or {MAX_UNPACKING_RATIO} times the file's size. "
                "Save the list as CSV."
            )

    def read(self, name: str) -> bytes:
        if self.parts[name].file_size > MAX_SMALL_PART_BYTES:
            limit = MAX_SMALL_PART_BYTES // MEGABYTE
            raise BadFile(f"The workbook's styles or settings are over {limit} MB. Save the list as CSV.")
        return self.archive.read(self.parts[name])

    def tree(self, name: str) -> Element:
        root: Element = ElementTree.fromstring(self.read(name), forbid_dtd=True)
        return root

    def related(self, name: str) -> list[tuple[str, str, str]]:
        """The id, kind and name of each part that this one refers to."""
        folder, file = posixpath.split(name)
        if (listing := posixpath.join(folder, "_rels", f"{file}.rels")) not in self.parts:
            return []
        found = []
        for each in self.tree(listing):
            target = _part_name(posixpath.join(folder, each.get("Target", "").replace("\\", "/")))
            found.append((each.get("Id", ""), each.get("Type", "").rpartition("/")[2], target))
        return found

    def stream(
        self,
        name: str,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        text: Callable[[str], None],
    ) -> Iterator[None]:
        """Calls those for a large part, and yields after each piece of it."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        parser.StartDoctypeDeclHandler = _refuse_entities
        with self.archive.open(self.parts[name]) as file:
            while chunk := file.read(_CHUNK):
                parser.Parse(chunk)
                yield
        parser.Parse(b"", True)
        yield


def _refuse_entities(*declaration: object) -> NoReturn:
    raise ValueError("A workbook has no document type")
