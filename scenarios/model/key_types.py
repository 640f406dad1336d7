"""The types of the keys in a scenario file, other than quantities."""

import math
from datetime import date, time
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from scenarios.model.clock import parse_start


def means_no_limit(value: object) -> bool:
    words = ("unlimited", "inf")
    return value.strip().casefold() in words if isinstance(value, str) else value == math.inf


def _start(value: object) -> str:
    text = value.isoformat() if isinstance(value, date | time) else str(value).strip()
    parse_start(text)
    return text


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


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
FileName = Annotated[str, Field(min_length=1), AfterValidator(_file_name)]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_not_boolean)]
Price = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(_not_boolean)]
Share = Annotated[float, Field(ge=0, le=1)]
Capacity = Annotated[Count | Literal["unlimited"], BeforeValidator(_capacity)]
Start = Annotated[str, BeforeValidator(_start)]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
