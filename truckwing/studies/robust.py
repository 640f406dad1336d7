"""A scenario with smaller batteries and slower roads."""

from dataclasses import replace
from typing import Any, NamedTuple, cast

from scenarios.arrays import Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.roads.protocol import Roads


class Margins(NamedTuple):
    reserve: float
    buffer: float


def pessimistic(scenario: Scenario, margins: Margins) -> Scenario:
    """The scenario with smaller batteries and slower roads."""

    def with_reserve(fleet: Fleet) -> Fleet:
        full = {"endurance": fleet.endurance, "battery": fleet.battery}
        usable = {key: size * (1 - margins.reserve) for key, size in full.items() if size}
        return fleet.model_copy(update=usable)

    fleets = tuple(map(with_reserve, scenario.settings.fleet))
    settings = scenario.settings.model_copy(update={"fleet": fleets})
    roads = cast(Roads, _SlowRoads(scenario.roads, 1 + margins.buffer))
    return replace(scenario, settings=settings, roads=roads)


class _SlowRoads:
    """Other roads, with every time multiplied by a factor."""

    def __init__(self, roads: Roads, factor: float) -> None:
        self._roads = roads
        self._factor = factor
        self._times: dict[str, Floats] = {}

    def times(self, fleet: Fleet) -> Floats:
        if fleet.name not in self._times:
            self._times[fleet.name] = self._roads.times(fleet) * self._factor
        return self._times[fleet.name]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._roads, name)
