"""The error for a user's mistake, and the warning for input that is odd but usable."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause to end a message with: the nearest known word, else the choices if they are few."""
    choices = list(known)
    if nearest := difflib.get_close_matches(word, choices, n=1):
        return f"; did you mean {nearest[0]!r}?"
    return f"; choose from {', '.join(choices)}" if 0 < len(choices) <= 20 else ""
