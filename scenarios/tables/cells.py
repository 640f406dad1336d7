"""The text of a cell: how values become text, and how text is kept from becoming a formula."""

import re
from datetime import date, time, timedelta

# A leading quote is guarded too, so that taking one off always gives back the original.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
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
    return str(value)


def trimmed(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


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
