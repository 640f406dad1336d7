"""The types of the keys in a scenario file, other than quantities."""

import math
import re
import unicodedata
from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
)

from scenarios.model.clock import ClockTime, parse_start
from scenarios.model.units import parse_quantity
from scenarios.model.windows import parse_time_of_day


def means_no_limit(value: object) -> bool:
    words = ("unlimited", "inf")
    return value.strip().casefold() in words if isinstance(value, str) else value == math.inf


def _start(value: object) -> str:
    text = str(_times_as_text(value)).strip()
    parse_start(text)
    return text


def _as_text(value: object) -> object:
    if isinstance(value, str):  # An accent is the same however it is encoded.
        return unicodedata.normalize("NFC", value)
    return str(value) if type(value) is int else value


def _times_as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, date | time) else value


def _time_of_day(value: object) -> float | str:
    """Seconds, or the text of a clock time, which the settings place against their start."""
    value = value.total_seconds() if isinstance(value, timedelta) else _times_as_text(value)
    if isinstance(value, str):
        moment = parse_time_of_day(value, time())
        return value.strip() if isinstance(moment, ClockTime) else moment
    if (seconds := parse_quantity(value, "time")) < 0:
        raise ValueError("must not be negative")
    return seconds


def _share(value: object) -> object:
    if isinstance(value, str) and (percent := re.fullmatch(r"\s*(\d+\.?\d*)\s*%\s*", value)):
        return float(percent[1]) / 100
    return value


def _price(value: object) -> object:
    if isinstance(value, bool) or (isinstance(value, str) and not re.fullmatch(r"[-\d.]+", value)):
        raise ValueError("expected a bare number, with no currency or unit")
    return value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("expected a whole number")
    return value


def _capacity(value: Any) -> object:
    if means_no_limit(value):
        return "unlimited"
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)
    if isinstance(value, bool) or not (isinstance(value, int | float) and value >= 0) or value % 1:
        raise ValueError("expected a whole number of parcels, or 'unlimited'")
    return int(value)


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise ValueError("expected a text encoding such as 'utf-8' or 'cp1250'") from None
    return name


def _file_name(name: str) -> str:
    if "\0" in name:
        raise ValueError("expected the name of a file")
    return name


def or_unlimited(written_as: Any) -> BeforeValidator:
    """Reads ``inf`` and "unlimited" as None."""
    return BeforeValidator(
        lambda value: None if means_no_limit(value) else value,
        json_schema_input_type=written_as | Literal["unlimited"],
    )


Name = Annotated[
    str, Field(min_length=1), BeforeValidator(_as_text, json_schema_input_type=str | int)
]
Names = Annotated[
    tuple[Name, ...], BeforeValidator(_as_list, json_schema_input_type=list[str | int] | str | int)
]
Heading = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | int)]
FileName = Annotated[str, Field(min_length=1), AfterValidator(_file_name)]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_not_boolean)]
Price = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(_price)]
_PERCENT_TOO = BeforeValidator(_share, json_schema_input_type=float | str)
Share = Annotated[float, Field(ge=0, le=1), _PERCENT_TOO]
PartShare = Annotated[float, Field(ge=0, lt=1), _PERCENT_TOO]
CountByDepot = Annotated[
    Annotated[Count, Tag("number")] | Annotated[dict[Name, Count], Tag("table")],
    Discriminator(lambda value: "table" if isinstance(value, Mapping) else "number"),
]
TimeOfDay = Annotated[
    float | str,
    PlainValidator(_time_of_day, json_schema_input_type=float | str),
    PlainSerializer(lambda value: value),
]
Swept = Annotated[Any, BeforeValidator(_times_as_text)]
Capacity = Annotated[Count | Literal["unlimited"], BeforeValidator(_capacity)]
Start = Annotated[str, BeforeValidator(_start)]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
