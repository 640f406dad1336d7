"""The error for a user's mistake, and the warning for input that is odd but usable."""

import difflib
import warnings
from collections.abc import Iterable

MOST_LISTED = 200


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


class Mistakes:
    """Collects what is wrong with one file, so that its author can mend it all at once."""

    def __init__(self, source: object) -> None:
        self.source = str(source)
        self._listed: list[str] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, text: str) -> None:
        self._count += 1
        if len(self._listed) < MOST_LISTED:
            self._listed.append(text)

    def raise_any(self) -> None:
        """Raise one InputError that lists the mistakes, if there are any."""
        if self._count == 1:
            raise InputError(f"{self.source}: {self._listed[0]}")
        if self._count:
            lines = [f"{self.source}: {self._count} mistakes", *self._listed]
            if rest := self._count - len(self._listed):
                lines.append(f"and {rest:,} more")
            raise InputError("\n  ".join(lines))


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause to end a message with: the nearest known word, else the choices if they are few."""
    choices = list(known)
    nearest = [choice for choice in choices if choice.casefold() == word.casefold()]
    if nearest := nearest or difflib.get_close_matches(word, choices, n=1):
        return f"; did you mean {nearest[0]!r}?"
    return f"; choose from {', '.join(choices)}" if 0 < len(choices) <= 20 else ""


def some_of(words: Iterable[str], most: int = 8) -> str:
    """The first few words, quoted, and how many more there are."""
    quoted = [repr(word) for word in words]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
