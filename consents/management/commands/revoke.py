import time
from argparse import ArgumentTypeError
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from consents import audit, clock, typed_text, xlsx
from consents.audit import Action, Actor
from consents.display import wording
from consents.management.progress import progress_bar
from consents.models import BulkBatch, Job
from consents.services import fiskil_calls, job_queue
from consents.services.bulk import batches, files, intake, result_file, results, work
from consents.services.bulk.files.columns import FIELDS
from consents.services.bulk.files.dates import ORDERS
from consents.services.bulk.files.header import Column
from consents.services.revocations.staff_requests import CHANNELS, MAX_REFERENCE_LENGTH
from consents.services.safeguards import moves

State = BulkBatch.State
# Without an answer from Fiskil for this long, the command stops waiting. A rate limit is an answer.
PATIENCE_SECONDS = 15
PATIENCE_WITH_RATE_LIMIT_SECONDS = 600
# Staff, so that each request gets its deadline and the customer's history says who acted.
OPERATOR = Actor("staff", audit.COMMAND_LINE.name, audit.COMMAND_LINE.channel)


class Command(BaseCommand):
    help = "Previews revoking for everybody in a CSV or .xlsx file. With --yes, carries it out."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--file", type=Path, required=True, help="end user ids, emails or arrangement ids"
        )
        parser.add_argument(
            "--channel",
            type=lambda text: typed_text.fold(text).replace(" ", "_").replace("-", "_"),
            choices=[value for value, _ in CHANNELS],
            required=True,
            help="how the requests reached you",
        )
        parser.add_argument("--reference", type=_reference, default="", help="for rows that have none")
        parser.add_argument("--sheet", metavar="NAME", default="", help="the sheet that has the list")
        parser.add_argument(
            "--column",
            metavar="FIELD=HEADING",
            type=_column,
            action="append",
            help=f"what a column means; leave HEADING blank for none. The fields: {', '.join(FIELDS)}",
        )
        parser.add_argument(
            "--ignore", metavar="HEADING", action="append", help="a column that is not to be read"
        )
        parser.add_argument(
            "--dates", choices=list(ORDERS), type=str.lower, help="whether the day or the month is first"
        )
        parser.add_argument(
            "--result", type=Path, metavar="FILE", help="also writes each row's result: CSV, or .xlsx"
        )
        parser.add_argument("--yes", action="store_true", help="revokes what the preview shows")

    def handle(self, file: Path, channel: str, reference: str, yes: bool, **options: Any) -> None:
        if yes:
            _refuse_at_another_address()
        answers = files.Answers(
            sheet=options.get("sheet") or "",
            columns=dict(options.get("column") or []),
            dates=options.get("dates") or "",
            ignored=tuple(filter(None, options.get("ignore") or [])),
        )
        contents = _read(file, answers)
        if options["result"]:
            _check_writable(options["result"], file)
        batch = batches.store(contents, file.name, batches.Details(channel, reference), OPERATOR)
        del contents  # The rows are in the database now.
        try:
            if not _work_through(batch):
                self.stderr.write(f"{batch.problem}. The preview goes on from our copy.")
                batches.go_on_without_fiskil(batch)
                _work_through(batch)
            self._print_preview(batch)
            if yes:
                _carry_out(batch)
                self._print_result(batch)
            else:
                self.stdout.write("Nothing was revoked. Add --yes to carry this out.")
            if options["result"]:
                _write_result(batch, options["result"])
        finally:
            batches.discard(batch, OPERATOR)  # Unless it was confirmed.
            fiskil_calls.flush()
        if batch.state == State.RUNNING:
            raise CommandError(f"{batch.problem}. {batch.reference} is kept, and the worker will finish it.")

    def _print_preview(self, batch: BulkBatch) -> None:
        for remark in batch.remarks:
            self.stderr.write(_printable(remark))
        for line in results.lines(batch):
            self._print_line(line)
        tally = results.Tally(batch)
        counts = ", ".join(f"{count:,} {finding.label.lower()}" for finding, count in tally.rows.items())
        consents = wording.count(tally.plan["consents"], "consent")
        self.stdout.write(f"\nRead {wording.count(batch.row_count, 'row')}: {counts}.")
        self.stdout.write(f"Would revoke {consents} of {wording.count(tally.plan['people'], 'customer')}.")

    def _print_line(self, line: results.ResultLine) -> None:
        row = line.row
        parts = [f"Row {row.number}", line.result, line.given, line.consents, row.explanation]
        if row.reference:
            parts.append(f"reference {row.reference}")
        if row.received_at:
            parts.append(f"received {wording.day(row.received_at)}")
        if row.delete_data:
            parts.append("delete data")
        self.stdout.write(_printable(" | ".join(filter(None, parts))))

    def _print_result(self, batch: BulkBatch) -> None:
        self.stdout.write(f"\nBatch {batch.reference}")
        for line in results.lines(batch):
            if line.items and line.needs_attention:
                self._print_line(line)
        for result, count in results.Tally(batch).consents.items():
            self.stdout.write(f"{result}: {wording.count(count, 'consent')}")


def _refuse_at_another_address() -> None:
    """A shell on the real server may have no public address set, so having none is no sign of a copy."""
    if not settings.IS_ON_LOOPBACK and (address := moves.former_address()):
        raise CommandError(
            f"This database was last served at {address}, so it may be a copy. Nothing was revoked. "
            "If you have moved it, start `serve` and run `consentdash resume` first."
        )


def _reference(text: str) -> str:
    if len(text) > MAX_REFERENCE_LENGTH:
        raise ArgumentTypeError(f"it is longer than {MAX_REFERENCE_LENGTH} characters")
    return text.strip()


def _column(text: str) -> tuple[Column, str]:
    name, equals, heading = text.partition("=")
    if not equals or name.strip().lower() not in FIELDS:
        raise ArgumentTypeError(f"write FIELD=HEADING, where FIELD is one of {', '.join(FIELDS)}")
    return FIELDS[name.strip().lower()], heading.strip()


def _read(path: Path, answers: files.Answers) -> files.Contents:
    try:
        with path.open("rb") as file:
            return files.read(file.read(files.MAX_BYTES + 1), answers, intake.look_up)
    except OSError as error:
        raise CommandError(f"{path} cannot be read: {error.strerror}.", returncode=2) from None
    except files.Unanswered as problem:
        asked = [f"{_printable(each.text)} Answer with {each.flag}." for each in problem.questions]
        raise CommandError(
            "\n".join([f"{path} leaves a choice, so nothing was done.", *asked]), returncode=2
        ) from None
    except files.BadFile as problem:
        raise CommandError(_printable(f"{path}: {problem}"), returncode=2) from None


def _check_writable(result: Path, source: Path) -> None:
    """Found out now, and not after the last row."""
    if result.exists() and result.samefile(source):
        raise CommandError("--result would overwrite the list. Name another file.", returncode=2)
    try:
        result.open("a").close()
    except OSError as error:
        raise CommandError(f"{result} cannot be written: {error.strerror}.", returncode=2) from None


def _write_result(batch: BulkBatch, path: Path) -> None:
    batches.record(Action.BULK_EXPORTED, OPERATOR, batch)
    with path.open("wb") as file:
        if path.suffix.lower() == ".xlsx":
            xlsx.write(file, result_file.headings(batch), result_file.rows(batch))
        else:
            file.writelines(chunk.encode() for chunk in result_file.as_csv(batch))


def _carry_out(batch: BulkBatch) -> None:
    """Holds the batch's job meanwhile, so that a worker takes over only if this process stops."""
    with transaction.atomic():
        batches.confirm(batch, OPERATOR)
        job = Job.objects.get(kind=Job.Kind.BULK_REVOKE, key=str(batch.pk))
        job_queue.lease(job)
    try:
        with job_queue.holding(job):
            _work_through(batch)
    finally:
        if batch.state == State.RUNNING:
            job_queue.release(job, clock.now())
        else:
            job_queue.finish(job)


def _work_through(batch: BulkBatch) -> bool:
    """False if it ran out of patience before this stage was over."""
    stage = State(batch.state)
    with progress_bar() as display:
        task = display.add_task(stage.label, total=batch.row_count)
        while again_at := work.take_turn(str(batch.pk), stage):
            batch.refresh_from_db()
            display.update(task, completed=results.Tally(batch).rows_done)
            patience = PATIENCE_WITH_RATE_LIMIT_SECONDS if batch.is_rate_limited else PATIENCE_SECONDS
            if batch.problem and (again_at - batch.progressed_at).total_seconds() > patience:
                return False
            time.sleep(max((again_at - clock.now()).total_seconds(), 0))
    batch.refresh_from_db()
    return True


def _printable(text: str) -> str:
    """A cell cannot start a new line or send the terminal a command."""
    return "".join(character if character.isprintable() else " " for character in text)
