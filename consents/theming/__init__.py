"""The operator's theme folder: their styles, pictures and words, in each of their languages."""

from pathlib import Path


class Mistake(Exception):
    """Something in the theme folder that its owner must put right."""

    def __init__(self, path: Path, line: int | None, problem: str) -> None:
        super().__init__(f"{path} line {line}: {problem}" if line else f"{path}: {problem}")
