"""A plan: who goes where and does what, with no times. Sites and vehicles go by their ids."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True, slots=True)
class Action:
    """One thing that a ground vehicle does at a stop."""

    type: Literal["deliver", "launch", "recover", "break"]
    flight: str | None = None
    not_before: float | None = None


DELIVER = Action("deliver")
BREAK = Action("break")


@dataclass(frozen=True, slots=True)
class Stop:
    at: str
    actions: tuple[Action, ...] = ()


@dataclass(frozen=True, slots=True)
class Route:
    """A ground vehicle's day, from a depot stop to a depot stop."""

    vehicle: str
    stops: tuple[Stop, ...]
    start: float | None = None


@dataclass(frozen=True, slots=True)
class Flight:
    """A drone's trip on one battery. A plan file calls the two ends ``from`` and ``to``."""

    id: str
    drone: str
    origin: str
    serves: tuple[str, ...]
    destination: str
    not_before: float | None = None


@dataclass(frozen=True, slots=True)
class Plan:
    """Routes and flights. Each drone flies its flights in the order given."""

    routes: tuple[Route, ...] = ()
    flights: tuple[Flight, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict, compare=False)
