"""The ``[perturbations]`` table: what may go differently from the plan."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator

from scenarios.model.factors import Factor, FactorOrNumber
from scenarios.model.incidents import (
    Absence,
    Breakdown,
    Closure,
    Congestion,
    DroneFailure,
    Grounding,
    Incident,
    Wind,
)
from scenarios.model.table_model import TableModel
from scenarios.model.units import Seconds

_FACTOR_WORDS = {
    "road_time": "road time of each leg",
    "road_time_per_day": "road times of the whole day",
    "flight_time": "flight time of each leg",
    "flight_time_per_day": "flight times of the whole day",
    "service_time": "service time of each delivery",
    "service_time_per_day": "service times of the whole day",
    "handling_time": "time of each launch, recovery, swap and reload",
    "handling_time_per_day": "handling times of the whole day",
    "battery_health": "battery capacity of each drone",
}


def _one_or_more(model: Any) -> BeforeValidator:
    return BeforeValidator(
        lambda value: [value] if isinstance(value, Mapping | Incident) else value,
        json_schema_input_type=model | list[model],
    )


class Perturbations(TableModel):
    """Random and scripted disturbances of a day. Each key but ``fetch_time`` is a source."""

    road_time: FactorOrNumber | None = None
    road_time_per_day: FactorOrNumber | None = None
    flight_time: FactorOrNumber | None = None
    flight_time_per_day: FactorOrNumber | None = None
    service_time: FactorOrNumber | None = None
    service_time_per_day: FactorOrNumber | None = None
    handling_time: FactorOrNumber | None = None
    handling_time_per_day: FactorOrNumber | None = None
    battery_health: FactorOrNumber | None = None
    wind: Wind | None = None
    congestion: Annotated[tuple[Congestion, ...], _one_or_more(Congestion)] = ()
    closure: Annotated[tuple[Closure, ...], _one_or_more(Closure)] = ()
    grounding: Annotated[tuple[Grounding, ...], _one_or_more(Grounding)] = ()
    drone_failure: Annotated[tuple[DroneFailure, ...], _one_or_more(DroneFailure)] = ()
    breakdown: Annotated[tuple[Breakdown, ...], _one_or_more(Breakdown)] = ()
    absent: Annotated[tuple[Absence, ...], _one_or_more(Absence)] = ()
    fetch_time: Seconds = 300.0
    """What it takes a ground vehicle, once there, to pick up a drone that has come down."""

    def entries(self) -> Iterator[tuple[str, Factor | Incident]]:
        """Each factor and incident that can change a day, with its source."""
        for source, value in self:
            for entry in value if isinstance(value, tuple) else (value,):
                if isinstance(entry, Factor) and entry.has_effect:
                    yield source, entry
                if isinstance(entry, Incident) and entry.probability > 0:
                    yield source, entry

    def sources(self) -> tuple[str, ...]:
        """The keys that can change a day."""
        return tuple(dict.fromkeys(source for source, _ in self.entries()))

    @property
    def is_random(self) -> bool:
        """Whether one run can differ from another."""
        return any(entry.is_random for _, entry in self.entries())

    def without(self, source: str) -> Self:
        """The same with one source switched off. The others draw what they drew before."""
        return self.model_copy(update={source: type(self).model_fields[source].default})

    def scripted(self) -> Self:
        """Only what happens on every day alike."""
        kept: dict[str, object] = {}
        for source, value in self:
            if isinstance(value, tuple):
                kept[source] = tuple(entry for entry in value if not entry.is_random)
            elif isinstance(value, Factor | Incident) and value.is_random:
                kept[source] = None
        return self.model_copy(update=kept)

    def describe(self) -> list[str]:
        """The perturbations in words, a line each."""
        return [
            f"{_FACTOR_WORDS[source]} × {entry}" if source in _FACTOR_WORDS else str(entry)
            for source, entry in self.entries()
        ]


MILD = Perturbations(
    road_time=Factor(cv=0.15),
    road_time_per_day=Factor(cv=0.05),
    flight_time=Factor(cv=0.05),
    service_time=Factor(cv=0.25),
    handling_time=Factor(cv=0.15),
)
"""An ordinary day, for a scenario with no perturbations of its own."""
