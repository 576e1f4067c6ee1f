"""The options and the output of `audit verify`, and all of it when it is given a file."""

from argparse import ArgumentParser
from pathlib import Path

from .checking import Checkpoint, Verdict, check
from .files import WrongFile, read_checkpoint, read_export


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
        return f"DAMAGED: {verdict.problem}.\n{caveat}".strip()
    return f"OK: {verdict.sound.count} rows, head {verdict.sound.head}\n{caveat}".strip()


def verify_file(export: Path, checkpoint: Checkpoint | None) -> tuple[Verdict, str]:
    """The verdict, and a sentence on what it leaves open."""
    verdict = check(read_export(export), checkpoint)
    if verdict.problem.endswith("is missing"):
        return verdict, "Only a whole export can be verified: one that was filtered or sorted has gaps too."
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
