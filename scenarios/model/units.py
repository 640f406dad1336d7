"""Quantities: a string with a unit, or a bare number in SI units."""

import math
import re
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, Field

POUND = 0.453592
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1, "sec": 1, "min": 60, "h": 3600, "ms": 0.001},
    "length": {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344, "yd": 0.9144},
    "speed": {"m/s": 1, "km/h": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600},
    "weight": {"kg": 1, "g": 0.001, "lb": POUND, "lbs": POUND, "t": 1000, "oz": POUND / 16},
    "energy": {"J": 1, "kJ": 1e3, "MJ": 1e6, "Wh": 3600, "kWh": 3.6e6},
    "power": {"W": 1, "kW": 1000},
}
_SPELLINGS = {
    "s": "secs second seconds h:mm:ss hh:mm:ss",
    "ms": "msec millis millisecond milliseconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "m": "meter meters metre metres",
    "km": "kilometer kilometers kilometre kilometres kms",
    "ft": "feet",
    "mi": "mile miles",
    "yd": "yard yards",
    "km/h": "kmh kmph",
    "kn": "kt knots",
    "kg": "kgs kilo kilos kilogram kilograms",
    "g": "gr gram grams grammes",
    "t": "tonne tonnes",
    "oz": "ounce ounces",
    "lb": "pound pounds",
}
_SPELLED = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\s\d,]*)\s*")
_CLOCK = re.compile(r"\s*(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)\s*")
_PARTS = re.compile(
    r"\s*(?:(\d+)\s*h(?:ours?|rs?)?)?\s*(?:(\d+)\s*min(?:ute)?s?)?"
    r"\s*(?:(\d+(?:\.\d+)?)\s*s(?:ec(?:ond)?s?)?)?\s*"
)


def unit_size(unit: str, dimension: str) -> float | None:
    """One of the unit in SI units, in any case and usual spelling; None if it is not known."""
    word = unit.casefold().rstrip(".")
    word = _SPELLED.get(word, word)
    return next((size for name, size in UNITS[dimension].items() if name.casefold() == word), None)


def parse_quantity(value: object, dimension: str) -> float:
    """The value in SI units. Raises ValueError unless it is a finite quantity of the dimension."""
    units = UNITS[dimension]
    text = value if isinstance(value, str) and value.strip() and len(value) < 100 else "?"
    if isinstance(value, int | float) and not isinstance(value, bool):
        number = float(value) if abs(value) < 1e300 else math.inf
    elif match := _QUANTITY.fullmatch(text):
        digits, unit = match.groups()
        if (size := unit_size(unit, dimension) if unit else 1) is None:
            raise ValueError(f"{unit!r} is not a unit of {dimension}; use {', '.join(units)}")
        number = float(digits) * size
    elif dimension == "time" and (match := _CLOCK.fullmatch(text) or _PARTS.fullmatch(text)):
        hours, minutes, seconds = (float(part or 0) for part in match.groups())
        number = hours * 3600 + minutes * 60 + seconds
    else:
        raise ValueError(f"expected a number, alone or with one of {', '.join(units)}")
    if not math.isfinite(number):
        raise ValueError(f"expected a finite {dimension}")
    return number


def _reader(dimension: str) -> BeforeValidator:
    return BeforeValidator(
        partial(parse_quantity, dimension=dimension), json_schema_input_type=float | str
    )


Seconds = Annotated[float, Field(ge=0), _reader("time")]
Metres = Annotated[float, Field(ge=0), _reader("length")]
Speed = Annotated[float, Field(gt=0), _reader("speed")]
Kilograms = Annotated[float, Field(ge=0), _reader("weight")]
Joules = Annotated[float, Field(gt=0), _reader("energy")]
Watts = Annotated[float, Field(ge=0), _reader("power")]


def format_duration(seconds: float) -> str:
    """A duration for people: ``41 s``, ``12 min 05 s`` or ``1 h 02 min 05 s``."""
    if abs(seconds) < 59.95:
        return f"{round(seconds, 3) or 0:.3g} s"  # less than a millisecond is rounding
    minutes, rest = divmod(round(abs(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    text = f"{hours} h {minutes:02d} min {rest:02d} s" if hours else f"{minutes} min {rest:02d} s"
    return f"-{text}" if seconds < 0 else text


def format_length(metres: float) -> str:
    """A length for people: ``340 m`` or ``12.5 km``."""
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:,.1f} km"
