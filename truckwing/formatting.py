"""Plain text that lines up in a terminal."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence

from rich.cells import cell_len

MOST_LISTED = 20


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that an id cannot steer a terminal."""
    return "".join(
        repr(letter)[1:-1] if letter != "\n" and unicodedata.category(letter) == "Cc" else letter
        for letter in text
    )


def table(rows: Iterable[Sequence[str]]) -> str:
    """Rows of cells in indented columns."""
    listed = list(rows)
    widths = [max(map(cell_len, column)) for column in zip(*listed, strict=True)]
    padded = (
        [cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        for row in listed
    )
    return "\n".join(("  " + "  ".join(cells)).rstrip() for cells in padded)


def facts(title: str, rows: Iterable[tuple[str, str | None]]) -> str:
    """A title over labelled values, less those that are None or empty."""
    return f"{title}\n{table((label, value) for label, value in rows if value)}".rstrip()


def duration(seconds: float | None) -> str:
    from scenarios.model.units import format_duration  # slow, and --help needs this module

    return "-" if seconds is None else format_duration(seconds)


def signed(seconds: float) -> str:
    return ("+" if seconds > 0 else "") + duration(seconds)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def money(amount: float | None) -> str:
    """In the user's currency, which has no name here. Small amounts keep three digits."""
    if amount is None:
        return "-"
    return f"{amount:#.3g}" if 1e-4 <= abs(amount) < 0.1 else f"{round(amount, 2) or 0:,.2f}"


def kilometres(metres: float | None) -> str:
    return "-" if metres is None else f"{metres / 1000:,.{1 if metres >= 1000 else 2}f} km"


def kilograms(mass: float | None) -> str:
    return "-" if mass is None else f"{mass:,.{1 if mass >= 10 else 2}f} kg"


def span(interval: tuple[float, float], write: Callable[[float], str]) -> str:
    return f"{write(interval[0])} to {write(interval[1])}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(title: str, sentences: list[str]) -> str:
    lines = "".join(f"\n  - {sentence}" for sentence in sentences[:MOST_LISTED])
    return f"{title}{lines}{rest_of(len(sentences))}" if sentences else ""


def rest_of(count: int) -> str:
    return f"\n  and {count - MOST_LISTED:,} more, in summary.json" if count > MOST_LISTED else ""
