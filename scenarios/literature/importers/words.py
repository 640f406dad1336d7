"""Reading a benchmark file word by word, with errors that name the line."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from scenarios.errors import InputError
from scenarios.files.text_files import read_text

Line = tuple[int, str]


def numbered_lines(path: Path) -> list[Line]:
    """The lines that are not blank, with their numbers, less ``/* comments */``."""
    text = re.sub(
        r"/\*.*?\*/",
        lambda comment: " " + "\n" * comment[0].count("\n"),
        read_text(path),
        flags=re.S,
    )
    lines = enumerate((line.strip() for line in text.splitlines()), start=1)
    return [(number, line) for number, line in lines if line]


class Words:
    """The words of some lines, split at spaces and commas, to be taken in order."""

    def __init__(self, path: Path, lines: Iterable[Line]) -> None:
        self._path = path
        self._words = [
            (number, word) for number, line in lines for word in line.replace(",", " ").split()
        ]
        self._taken = 0

    def __len__(self) -> int:
        return len(self._words) - self._taken

    def text(self, what: str) -> str:
        if not self:
            raise InputError(f"{self._path}: ends where {what} was expected")
        self._taken += 1
        return self._words[self._taken - 1][1]

    def number(self, what: str, *, finite: bool = True) -> float:
        try:
            value = float(self.text(what))
        except InputError:
            raise
        except ValueError:
            value = math.nan
        if math.isnan(value) or (finite and math.isinf(value)):
            raise self.error(f"expected {what}, a number")
        return value

    def positive(self, what: str, *, finite: bool = True) -> float:
        value = self.number(what, finite=finite)
        if value <= 0:
            raise self.error(f"expected {what}, a number above 0")
        return value

    def amount(self, what: str) -> float:
        value = self.number(what)
        if value < 0:
            raise self.error(f"expected {what}, a number from 0 up")
        return value

    def whole(self, what: str, least: int = 0, most: float = math.inf) -> int:
        value = self.number(what)
        if not (value.is_integer() and least <= value <= most):
            span = f"from {least} up" if most == math.inf else f"from {least} to {most}"
            raise self.error(f"expected {what}, a whole number {span}")
        return int(value)

    def point(self) -> tuple[float, float]:
        return self.number("x"), self.number("y")

    def error(self, cause: str) -> InputError:
        """An error about the word taken last."""
        number, word = self._words[self._taken - 1]
        return InputError(f"{self._path}, line {number}: {cause}, but found {word!r}")
