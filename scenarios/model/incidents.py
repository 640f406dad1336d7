"""Things that happen on a day, at given times or by chance. A pair of values is a uniform range."""

from collections.abc import Callable
from datetime import datetime, time
from typing import Annotated, Any, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from scenarios.model.clock import DAY, parse_start, seconds_after_midnight
from scenarios.model.key_types import Name, Share
from scenarios.model.table_model import TableModel
from scenarios.model.units import Metres, format_duration, parse_quantity

Amount = float | tuple[float, float]
Moment = float | str
"""Seconds from the start of the day, or a clock time."""


def _quantity(dimension: str) -> Callable[[object], float]:
    def read(value: object) -> float:
        if (number := parse_quantity(value, dimension)) < 0:
            raise ValueError("must not be negative")
        return number

    return read


def _number(least: float, most: float) -> Callable[[object], float]:
    def read(value: object) -> float:
        if isinstance(value, bool) or not (
            isinstance(value, int | float) and least <= value <= most
        ):
            raise ValueError(f"expected a number from {least:g} to {most:g}")
        return float(value)

    return read


def _moment(value: object) -> Moment:
    text = value.isoformat() if isinstance(value, time | datetime) else value
    if not (isinstance(text, str) and ":" in text):
        return _quantity("time")(value)
    if isinstance(parse_start(text.strip()), datetime):
        raise ValueError("expected a clock time without a date, such as '08:30'")
    return text.strip()


def _one_or_range(read: Callable[[object], Any]) -> PlainValidator:
    def read_either(value: object) -> Any:
        if not isinstance(value, list | tuple):
            return read(value)
        if len(value) != 2:
            raise ValueError("expected one value, or a range of two")
        low, high = map(read, value)
        if isinstance(low, float) and isinstance(high, float) and low > high:
            raise ValueError("a range goes from low to high")
        return low, high

    return PlainValidator(read_either, json_schema_input_type=float | str | list[float | str])


_AS_IT_IS = PlainSerializer(lambda value: value)
When = Annotated[Moment | tuple[Moment, Moment], _one_or_range(_moment), _AS_IT_IS]
Duration = Annotated[Amount, _one_or_range(_quantity("time")), _AS_IT_IS]
WindSpeed = Annotated[Amount, _one_or_range(_quantity("speed")), _AS_IT_IS]
Bearing = Annotated[Amount, _one_or_range(_number(-360, 720)), _AS_IT_IS]
Slowdown = Annotated[Amount, _one_or_range(_number(0.01, 1000)), _AS_IT_IS]


def _said(value: Amount, say: Callable[[float], str]) -> str:
    return " to ".join(map(say, value)) if isinstance(value, tuple) else say(value)


def _said_moment(moment: Moment) -> str:
    return moment if isinstance(moment, str) else format_duration(moment)


def _said_timing(at: When | None, duration: Amount | None = None) -> str:
    moments = at if isinstance(at, tuple) else (at,) if at else ()
    start = f" at {' to '.join(map(_said_moment, moments))}" if moments else ""
    return start + ("" if duration is None else f" for {_said(duration, format_duration)}")


class Incident(TableModel):
    """Something that happens with a probability."""

    probability: Share = 1.0

    @property
    def is_random(self) -> bool:
        return self.probability < 1 or any(isinstance(value, tuple) for _, value in self)

    def _said_chance(self, each: str = "day") -> str:
        return "" if self.probability == 1 else f" ({100 * self.probability:g}% of {each}s)"

    def _need_one_of(self, *keys: str) -> None:
        if not any(key in self.model_fields_set and getattr(self, key) is not None for key in keys):
            raise ValueError(f"expected {' or '.join(keys)}")


class Wind(Incident):
    """A wind that blows all day."""

    speed: WindSpeed
    direction: Bearing = (0.0, 360.0)
    """Where it comes from, in degrees clockwise from north."""

    def __str__(self) -> str:
        speed = _said(self.speed, "{:.3g}".format)
        degrees = f"{_said(self.direction, '{:g}'.format)} degrees"
        origin = "any direction" if self.direction == (0, 360) else degrees
        return f"wind of {speed} m/s from {origin}{self._said_chance()}"


class Window(Incident):
    """An incident that lasts a while: by default, the whole day."""

    at: When = 0.0
    duration: Duration | None = None

    def _said_window(self) -> str:
        return _said_timing(self.at, self.duration) + self._said_chance()


class Congestion(Window):
    """A time in which all roads take ``factor`` times as long."""

    factor: Slowdown

    def __str__(self) -> str:
        return f"congestion: road times × {_said(self.factor, '{:g}'.format)}{self._said_window()}"


class Closure(Window):
    """Closed streets: those of one name, those near a site, or else one at random."""

    duration: Duration
    street: Name | None = None
    near: Name | None = None
    radius: Metres = 100.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.street and self.near:
            raise ValueError("expected street or near, not both")
        return self

    @property
    def is_random(self) -> bool:
        return super().is_random or not (self.street or self.near)

    def __str__(self) -> str:
        around = f"the streets within {self.radius:g} m of {self.near}"
        place = self.street or (around if self.near else "a random street")
        return f"closure of {place}{self._said_window()}"


class Grounding(Window):
    """A time in which no drone may be launched."""

    def __str__(self) -> str:
        return f"drones are grounded{self._said_window()}"


class Failure(Incident):
    """An incident that befalls vehicles of one kind."""

    vehicle: Name | None = None
    """A vehicle or a fleet; by default, each vehicle of that kind."""
    at: When | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._need_one_of("at", "probability")
        return self

    @property
    def is_random(self) -> bool:
        return super().is_random or self.at is None


class DroneFailure(Failure):
    """A drone that is out for the day: from ``at``, or else from some moment of a flight."""

    def __str__(self) -> str:
        chance = self._said_chance("flight" if self.at is None else "day")
        return f"{self.vehicle or 'each drone'} fails{_said_timing(self.at)}{chance}"


class Breakdown(Failure):
    """A ground vehicle that cannot move: from ``at``, or else from some moment of the day."""

    duration: Duration | None = Field(default=None, description="By default, the rest of the day.")

    def __str__(self) -> str:
        timing = _said_timing(self.at, self.duration)
        lasting = " for the rest of the day" if self.duration is None else ""
        who = self.vehicle or "each ground vehicle"
        return f"{who} breaks down{timing}{lasting}{self._said_chance()}"


class Absence(Incident):
    """A customer who is not there."""

    site: Name | None = None
    """By default, each customer."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._need_one_of("site", "probability")
        return self

    def __str__(self) -> str:
        return f"{self.site or 'each customer'} is absent{self._said_chance()}"


def seconds_into_day(moment: Moment, start: datetime | time | None) -> float:
    """A moment in seconds. A clock time before ``start`` is negative, by up to twelve hours."""
    if not isinstance(moment, str):
        return moment
    assert start is not None
    seconds = seconds_after_midnight(parse_start(moment)) - seconds_after_midnight(start)
    return float(seconds + DAY if seconds < -DAY / 2 else seconds)
