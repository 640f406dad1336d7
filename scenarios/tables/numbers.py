"""Numbers as they are written in different countries."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from scenarios.model.units import parse_quantity

_NUMBER = re.compile(r"([-+]?)([\d.,]*\d[.,]?)((?:[eE][-+]?\d+)?)(\s*[^\d\s.,:][^\d]*)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUP_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_AS_ASCII = {full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)} | {
    ord("−"): ord("-")
}
_OTHER = {".": ",", ",": "."}
_DURATIONS = (
    re.compile(r"(\d+) days?,? (\d\d?):([0-5]\d):([0-5]\d(?:\.\d+)?)"),
    re.compile(r"P(?:(\d+)D)?T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?"),
)
"""Days, hours, minutes and seconds, as pandas and ISO 8601 write them."""
_DEGREES = re.compile(
    r"([NSEW])?\s*([-+])?([\d.]+)\s*(?:[°º]\s*(?:([\d.]+)\s*['\u2032\u2019]\s*"
    r"(?:([\d.]+)\s*(?:\"|\u2033|\u201d|''))?)?)?\s*([NSEW])?"
)


def _split(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(_GROUP_SPACE.sub("", text[:100].translate(_AS_ASCII)))


def _evident_mark(digits: str) -> str | None:
    """The decimal mark that these digits can only have been written with."""
    marks = [character for character in digits if character in ".,"]
    if not marks or _EITHER.fullmatch(digits):
        return None
    return _OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks that the cells give away. ``1,5`` gives one away; ``1,500`` does not."""
    marks = (_evident_mark(match[2]) for cell in cells if (match := _split(cell)))
    return frozenset(mark for mark in marks if mark)


@dataclass(frozen=True)
class NumberReader:
    """Reads the cells of one column. Raises ValueError with the cause."""

    column_marks: frozenset[str]
    table_marks: frozenset[str]
    point_is_usual: bool
    dimension: str | None = None
    unit: float = 1.0
    """The size of a bare number's unit."""

    @property
    def reads_plain_floats(self) -> bool:
        """Whether whatever ``float`` takes means here what it means to ``float``."""
        return self._mark_in("1.234") == "."

    def __call__(self, text: str) -> float:
        if not text:
            raise ValueError("is missing")
        match = _split(text)
        if match is None and self.dimension == "time" and re.match(r"\d|P[T\d]", text):
            return _duration(text)
        if match is None or (match[4] and self.dimension is None):
            endless = text.lstrip("+-").casefold() in ("inf", "infinity", "nan")
            raise ValueError("is not a finite number" if endless else "is not a number")
        sign, digits, exponent, unit = match.groups()
        plain = sign + self._plain(digits) + exponent
        if unit and self.dimension:
            return parse_quantity(plain + unit, self.dimension)
        if not math.isfinite(number := float(plain) * self.unit):
            raise ValueError("is not a finite number")
        return number

    def _plain(self, digits: str) -> str:
        if digits.isdecimal():
            return digits
        mark = _evident_mark(digits) or self._mark_in(digits)
        if mark is None:
            whole, part = re.split("[.,]", digits)
            raise ValueError(
                f"could be {whole}.{part} or {whole}{part}; "
                'set decimal = "," or decimal = "." beside the name of the file in the scenario'
            )
        if _OTHER[mark] in digits and not _GROUPED[mark].fullmatch(digits):
            raise ValueError("is not a number")
        return digits.replace(_OTHER[mark], "").replace(mark, ".")

    def _mark_in(self, digits: str) -> str | None:
        """The decimal mark of a number such as ``1,234``, as its neighbours tell it."""
        used = "," if "," in digits else "."
        if len(self.column_marks) == 1:
            return min(self.column_marks)
        if self.table_marks == {used}:
            return used
        return "." if used == "." and self.point_is_usual and not self.column_marks else None


def _duration(text: str) -> float:
    for pattern in _DURATIONS:
        if match := pattern.fullmatch(text[:100]):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
            return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    if re.fullmatch(r"\d+:\d\d", text):
        raise ValueError("could be hours or minutes; write h:mm:ss, or a unit as in '5 min'")
    return parse_quantity(text, "time")


def read_degrees(text: str, hemispheres: str) -> float:
    """An angle such as ``60.17``, ``60,17 N`` or ``60°10'12"N``; hemispheres are NS or EW."""
    if not text:
        raise ValueError("is missing")
    plain = text[:100].translate(_AS_ASCII).replace(",", ".").upper()
    try:
        if match := _DEGREES.fullmatch(plain):
            degrees, minutes, seconds = (float(part or 0) for part in match.groups()[2:5])
            side = match[1] or match[6] or hemispheres[0]
            angle = degrees + minutes / 60 + seconds / 3600
            angle = -angle if match[2] == "-" or side in "SW" else angle
        else:
            side, angle = hemispheres[0], float(plain)
    except ValueError:
        raise ValueError("is not a number of degrees") from None
    if side not in hemispheres:
        raise ValueError("looks swapped: latitude is N or S, and longitude E or W")
    if not math.isfinite(angle):
        raise ValueError("is not a finite number")
    return angle
