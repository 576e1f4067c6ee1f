"""From an upload to a batch's rows, by way of any question. A long file is left to the worker."""

from dataclasses import asdict
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import F

from consents.audit import Action, Actor
from consents.models import BulkBatch, BulkFile, Consent, EndUser, Job

from . import batches, kept_file
from .files import Answers, BadFile, Choices, choices, formats, reading
from .files.sheets import Book

State = BulkBatch.State
QUICK_ROWS = 1000  # So many are stored while somebody waits.


def look_up(texts: list[str]) -> bool:
    people, consents = EndUser.objects.filter(pk__in=texts), Consent.objects.filter(arrangement_id__in=texts)
    return people.exists() or consents.exists()


def receive(content: bytes, file_name: str, details: batches.Details, by: Actor) -> BulkBatch:
    """Raises BadFile for what can be found out quickly."""
    formats.check(content)
    file, book = BulkFile(content=content), None
    if formats.is_quick(content):
        book = _open(file)
    with transaction.atomic():
        file.batch = batch = batches.create(file_name, details, by)
        file.save()
        batches.move(batch, State.STORING, State.READING)
        batches.record(Action.BULK_UPLOADED, by, batch, bytes=len(content))
    if book and _is_short(file):
        _go_on(batch, file, book)
    batches.queue(batch)
    return batch


def answer(batch: BulkBatch, chosen: Choices) -> bool:
    """Reads the file again, in this way. False if it is too late for that."""
    if batch.state not in (State.ASKING, State.PREVIEWED):
        return False
    with transaction.atomic():
        if not batches.move(batch, State(batch.state), State.READING, readings=F("readings") + 1):
            return False
        BulkFile.objects.filter(batch=batch).update(choices=asdict(chosen))
    file = BulkFile.objects.defer("content").filter(batch=batch).first()
    if file and _is_short(file):
        _go_on(batch, file, kept_file.unpack(bytes(file.content)))
    batches.queue(batch)
    return True


def run(job: Job) -> None:
    waiting = BulkFile.objects.filter(batch=UUID(job.key), batch__state=State.READING)
    file = waiting.select_related("batch").first()
    if file is None:
        return
    batch = file.batch
    try:
        book = kept_file.unpack(bytes(file.content)) if file.outline else _open(file)
    except BadFile as problem:
        batches.move(batch, State.READING, State.REFUSED, problem=str(problem))
        file.delete()
        return
    BulkFile.objects.filter(batch=batch, outline__isnull=True).update(
        content=file.content, outline=file.outline, choices=file.choices
    )
    _go_on(batch, file, book)
    batches.queue(batch)


def outline(book: Book) -> dict[str, Any]:
    sheets = [
        kept_file.outline_of(sheet, *choices.propose(book, index, Answers(), look_up))
        for index, sheet in enumerate(book.sheets)
    ]
    best, about_sheets = choices.among_sheets(book)
    return {"sheets": sheets, "best": best, "questions": [question.text for question in about_sheets]}


def _open(file: BulkFile) -> Book:
    """Replaces the upload with its cells and their outline, and makes the choices if they are plain."""
    book = formats.open_book(bytes(file.content))
    file.outline = found = outline(book)
    best = found["sheets"][found["best"]]
    if not found["questions"]:
        choices.check(book.sheets[found["best"]], kept_file.choices_from(best["choices"]))
        file.choices = None if best["questions"] else best["choices"]
    file.content = kept_file.pack(book)
    return book


def _is_short(file: BulkFile) -> bool:
    sheets = file.outline["sheets"] if file.outline else []
    return sum(sheet["row_count"] for sheet in sheets) <= QUICK_ROWS


def _go_on(batch: BulkBatch, file: BulkFile, book: Book) -> None:
    if not file.choices:
        batches.move(batch, State.READING, State.ASKING)
        return
    chosen = kept_file.choices_from(file.choices)
    try:
        choices.check(book.sheets[chosen.sheet], chosen)
        if questions := choices.date_questions(book.sheets[chosen.sheet], chosen):
            raise choices.Unanswered(questions)
    except BadFile as problem:
        batches.move(batch, State.READING, State.ASKING, problem=str(problem))
    else:
        batches.fill(batch, reading.contents_of(book, chosen))
