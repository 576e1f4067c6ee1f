"""The options and the output of `audit verify`, and all of it when it is given a file."""

from argparse import ArgumentParser
from pathlib import Path

from .checking import Checkpoint, Verdict, check, check_part
from .files import WrongFile, read_checkpoint, read_export

_IF_IT_HAS_GAPS = (
    "The rows that it has match their hashes, as in a filtered export. But only a whole export can show "
    "that no row was removed: make one with no filter."
)
_IF_IT_ENDS_EARLY = (
    "Its rows hold, but this checkpoint cannot vouch for them. Export again, or use a checkpoint from before "
    "the export. If this export is newer than the checkpoint, and had no filter, its last rows were removed."
)


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--checkpoint", metavar="FILE", type=Path, help="an output of `audit checkpoint`")
    parser.add_argument(
        "--file",
        metavar="EXPORT.jsonl",
        type=Path,
        help="checks this export instead of the table; needs no database or settings",
    )


def names_a_file(arguments: list[str]) -> bool:
    """Whether these arguments of `audit verify` hold --file, in any spelling that argparse takes."""
    options = (argument.partition("=")[0] for argument in arguments)
    return any(option in ("--file", "--fil", "--fi", "--f") for option in options)


def describe(verdict: Verdict, caveat: str) -> str:
    if verdict.problem:
        return f"{verdict.heading}: {verdict.problem}.\n{caveat}".strip()
    return f"OK: {verdict.sound.count} rows, head {verdict.sound.head}\n{caveat}".strip()


def verify_file(export: Path, checkpoint: Checkpoint | None) -> tuple[Verdict, str]:
    """The verdict, and a sentence on what it leaves open."""
    verdict = check(read_export(export), checkpoint)
    if verdict.problem.endswith("is missing"):
        verdict = check_part(read_export(export), verdict.sound)
        return verdict, _IF_IT_HAS_GAPS if verdict.heading == "INCOMPLETE" else ""
    if checkpoint and "is missing: the checkpoint" in verdict.problem:
        sizes = f"the file has {verdict.sound.count} rows, and the checkpoint has {checkpoint.count}"
        return Verdict(verdict.sound, sizes, "Ends before the checkpoint"), _IF_IT_ENDS_EARLY
    if verdict.problem:
        return verdict, ""
    if not checkpoint:
        return verdict, "Without --checkpoint, a cut tail or a chain rewritten from scratch would pass too."
    if checkpoint.count < verdict.sound.count:
        return verdict, f"The checkpoint vouches for the first {checkpoint.count} rows only."
    return verdict, ""


def main(arguments: list[str]) -> int:
    """Gives the exit code: 0 if the chain holds, 1 if not, and 2 if a file could not be used."""
    parser = ArgumentParser(prog="consentdash audit verify")
    add_options(parser)
    options = parser.parse_args(arguments)
    try:
        checkpoint = read_checkpoint(options.checkpoint) if options.checkpoint else None
        verdict, caveat = verify_file(options.file, checkpoint)
    except WrongFile as error:
        parser.exit(2, f"consentdash: {error}\n")
    print(describe(verdict, caveat))
    return 1 if verdict.problem else 0
