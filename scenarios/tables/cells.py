"""The text of a cell: how values become text, and how text is kept from becoming a formula."""

import re
import unicodedata
from datetime import date, time, timedelta

Line = tuple[int, list[str]]
"""A row's number as a spreadsheet shows it, and its cells."""

# A leading quote is guarded too, so that taking one off always gives back the original.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_YES = ("yes", "y", "true", "t", "1", "1.0", "x", "allowed", "ja", "oui", "wahr", "vrai", "✓")
_NO = ("no", "n", "false", "f", "0", "0.0", "not allowed", "nein", "non", "falsch", "faux")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"


def cell_text(value: object) -> str:
    """A value as a cell. Floats keep every digit, and whole ones have no ``.0``."""
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, list | tuple | set | frozenset):
        return ", ".join(map(cell_text, value))
    return str(value)


def trimmed(text: str) -> str:
    """The text less what cannot be seen: space at its ends, and how its accents are encoded."""
    return unicodedata.normalize("NFC", text.strip().strip(_INVISIBLE).strip())


def says_nothing(text: str) -> bool:
    """Whether a cell is what people and programs write in place of a blank."""
    return text.casefold() in ("", "-", "–", "na", "n/a", "nan", "nat", "null", "none", "<na>")


def truth(text: str) -> bool:
    """A cell that says yes or no. Raises ValueError if it says something else."""
    word = text.casefold()
    if word not in _YES + _NO:
        raise ValueError("is neither 'yes' nor 'no'")
    return word in _YES


def guarded(text: str) -> str:
    """Text that a spreadsheet will not run."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """What was given to ``guarded``; also what ``="007"`` stands for."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    if cell.startswith("=") and (match := _TEXT_FORMULA.fullmatch(cell)):
        return match[1]
    return cell
