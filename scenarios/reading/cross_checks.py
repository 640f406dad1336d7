"""Whether the fleets, the sites, the roads and the objective fit together."""

import math
from collections.abc import Iterator
from datetime import UTC

import numpy as np

from scenarios import limits
from scenarios.errors import Mistakes, some_of, suggestion, warn
from scenarios.model.clock import DAY, ClockTime
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.model.settings import Settings
from scenarios.model.sites import Sites
from scenarios.model.windows import TimeOfDay
from scenarios.roads.direct import DirectRoads

_PRICES = ("fixed_cost", "cost_per_km", "cost_per_hour", "cost_per_flight")


def check_fleets(settings: Settings, sites: Sites, source: str) -> None:
    """Check the fleets against the sites, and their size against the limit."""
    mistakes = Mistakes(source)
    depots = [sites.ids[depot] for depot in sites.depots]
    for fleet in settings.fleet:
        for fault in _depot_faults(fleet, depots):
            mistakes.add(fault)
    for name in sorted(frozenset[str]().union(*sites.served_by) - {f.name for f in settings.fleet}):
        mistakes.add(f"there is no fleet {name!r}, which the sites name in served_by")
    mistakes.raise_any()
    based = {fleet.name: sum(map(fleet.count_at, depots)) for fleet in settings.fleet}
    sizes = [
        f.count_at(depots[0]) * based[f.carrier] if f.carrier else based[f.name]
        for f in settings.fleet
    ]
    limits.VEHICLES.check(sum(sizes), source)


def _depot_faults(fleet: Fleet, depots: list[str]) -> Iterator[str]:
    named = [("depots", name) for name in fleet.depots or ()]
    named += [("count", name) for name in fleet.count] if isinstance(fleet.count, dict) else []
    for key, name in named + ([("end", fleet.end)] if fleet.end else []):
        if name not in depots:
            hint = suggestion(name, depots)
            yield f"fleet.{fleet.name}.{key} = {name!r}: no depot has this id{hint}"


def check_keys(scenario: Scenario, source: str) -> None:
    """Refuse keys that the roads cannot serve, and warn of those that can have no effect."""
    mistakes, roads = Mistakes(source), scenario.roads
    for fleet in (
        scenario.settings.ground_fleets if scenario.settings.roads.kind == "matrix" else ()
    ):
        key, has_metres = f"fleet.{fleet.name}", roads.distances(fleet) is not None
        if fleet.speed is None and isinstance(roads, DirectRoads) and roads.given_times is None:
            mistakes.add(f"{key}.speed is missing: the matrix has no times")
        if fleet.cost_per_km and not has_metres:
            mistakes.add(
                f"{key}.cost_per_km needs distances, and the matrix has only times; "
                "give it a row per pair, with the columns from, to, time and distance"
            )
        if fleet.co2_per_km and not has_metres:
            warn(f"{source}: {key}.co2_per_km is not used: the matrix has no distances")
    mistakes.raise_any()
    for fleet in scenario.settings.fleet:
        for doubt in _fleet_doubts(scenario, fleet):
            warn(f"{source}: fleet.{fleet.name}{doubt}")
    for doubt in _objective_doubts(scenario):
        warn(f"{source}: objective.{doubt}")


def _fleet_doubts(scenario: Scenario, fleet: Fleet) -> Iterator[str]:
    if fleet.power and len(fleet.power.payload) > 1:
        heaviest = scenario.sites.weight[scenario.may_serve(fleet)].max(initial=0)
        if heaviest > fleet.power.payload[-1] * (1 + 1e-6):
            yield (
                f".power ends at {fleet.power.payload[-1]:g} kg, but the fleet may lift "
                f"{heaviest:g} kg; extend the table or set max_payload"
            )
    if fleet.partial_charge and not fleet.charge_time:
        yield ".partial_charge is not used: there is no charge_time"
    if fleet.reserve and fleet.endurance is None and fleet.battery is None:
        yield ".reserve is not used: the fleet has neither an endurance nor a battery"
    vehicles, ids = scenario.vehicles_of(fleet), scenario.sites.ids
    if shut := {ids[v.depot]: None for v in vehicles if v.earliest >= v.latest}:
        yield f" cannot work from {some_of(shut)}: its shift and its depots' hours do not overlap"
    for vehicle in vehicles[:1]:
        if rest := vehicle.rest_break:
            if rest.latest <= min(v.earliest for v in vehicles):
                yield ".break is never taken: its latest is no later than the shift's start"
            elif rest.earliest + rest.duration > max(v.latest for v in vehicles):
                yield ".break cannot be over before the shift ends"
            elif fleet.max_duration is not None and rest.duration >= fleet.max_duration:
                yield ".break is no shorter than max_duration"


def _objective_doubts(scenario: Scenario) -> Iterator[str]:
    objective, sites = scenario.objective, scenario.sites
    has_prices = any(getattr(fleet, key) for fleet in scenario.fleets.values() for key in _PRICES)
    if objective.minimize == "cost" and not has_prices and not objective.late_cost_per_hour:
        yield f'minimize = "cost", but no fleet has a price; give one of {", ".join(_PRICES)}'
    if objective.late_cost_per_hour is not None and np.isinf(sites.latest[sites.customers]).all():
        yield "late_cost_per_hour is not used: no customer has a latest"


def _is_in_utc(moment: TimeOfDay | None) -> bool:
    return isinstance(moment, ClockTime) and moment.zone == UTC


def warn_of_odd_sites(sites: Sites, settings: Settings, source: str) -> None:
    """Name the sites whose windows lie outside the day, or that have what their type cannot use."""
    has_window = (sites.earliest > 0) | (sites.latest < math.inf)
    start = settings.start_time
    in_utc = np.array([any(map(_is_in_utc, window)) for window in sites.windows], bool)
    for odd, what in (
        (
            in_utc & (start is not None and start.tzinfo is None),
            "times in UTC are read as local, since the start has no zone such as '08:00+02:00'",
        ),
        (sites.latest < 0, f"windows that close before the start, {settings.start}"),
        (
            (sites.earliest >= DAY) & (start is not None),
            "windows that open a day or more after the start",
        ),
        (sites.is_pad & has_window, "a pad is always open, so its window is not used"),
        (
            ~sites.is_customer & (sites.penalty > 0) & (sites.penalty < math.inf),
            "only a customer can be left out, so the penalty is not used",
        ),
        (
            sites.is_pad & (sites.weight > 0),
            "nothing is delivered at a pad, so its weight is not used",
        ),
    ):
        if odd.any():
            warn(f"{source}: {what}: {some_of(sites.ids[site] for site in np.flatnonzero(odd))}")
