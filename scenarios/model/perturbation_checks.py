"""Whether perturbations fit their scenario, and what their names refer to."""

from collections.abc import Iterator, Sequence

from scenarios.errors import Mistakes, suggestion
from scenarios.model.incidents import (
    Absence,
    Closure,
    DroneFailure,
    Failure,
    Incident,
    Wind,
    Window,
    seconds_into_day,
)
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario, Vehicle
from scenarios.roads.protocol import RoadNetwork


def check_perturbations(scenario: Scenario, perturbations: Perturbations | None) -> None:
    """Raise InputError listing each vehicle, site, street or time that the scenario lacks."""
    mistakes = Mistakes(scenario.path or scenario.name)
    for source, entry in perturbations.entries() if perturbations else ():
        if isinstance(entry, Incident):
            for fault in _faults(scenario, entry):
                mistakes.add(f"perturbations.{source}{fault}")
    mistakes.raise_any()


def vehicles_hit(scenario: Scenario, incident: Failure) -> list[Vehicle]:
    """The vehicles that an incident may befall."""
    return [
        vehicle
        for vehicle in scenario.vehicles.values()
        if vehicle.fleet.is_drone == isinstance(incident, DroneFailure)
        and incident.vehicle in (None, vehicle.name, vehicle.fleet.name)
    ]


def streets_hit(scenario: Scenario, closure: Closure) -> frozenset[int]:
    """The streets that a closure names; none if it is of a random street."""
    assert isinstance(scenario.roads, RoadNetwork)
    if closure.near:
        x, y = scenario.sites.xy[scenario.sites.index[closure.near]]
        return scenario.roads.streets_near((x, y), closure.radius)
    return scenario.roads.streets_named(closure.street) if closure.street else frozenset()


def _faults(scenario: Scenario, incident: Incident) -> Iterator[str]:
    sites = scenario.sites
    if isinstance(incident, Window | Failure):
        yield from _clock_faults(scenario, incident)
    if isinstance(incident, Failure):
        yield from _vehicle_faults(scenario, incident)
    if isinstance(incident, Closure):
        yield from _closure_faults(scenario, incident)
    if isinstance(incident, Absence):
        yield from _unknown(
            "site", incident.site, "customer", [sites.ids[c] for c in sites.customers]
        )
    if isinstance(incident, Wind) and sites.laid_out:
        yield ": wind needs the sites' coordinates, to know each leg's heading"


def _unknown(key: str, name: str | None, kind: str, known: Sequence[str]) -> list[str]:
    if name is None or name in known:
        return []
    return [f".{key} = {name!r}: the scenario has no such {kind}{suggestion(name, known)}"]


def _clock_faults(scenario: Scenario, incident: Window | Failure) -> Iterator[str]:
    start, at = scenario.settings.start_time, incident.at or 0.0
    first, last = at if isinstance(at, tuple) else (at, at)
    if start is None and (isinstance(first, str) or isinstance(last, str)):
        yield f".at = {at!r}: a clock time needs the scenario's start; or write '40 min'"
    elif seconds_into_day(first, start) > seconds_into_day(last, start):
        yield f".at = {at!r}: a range goes from early to late"


def _vehicle_faults(scenario: Scenario, incident: Failure) -> list[str]:
    of_drones = isinstance(incident, DroneFailure)
    names = [v.name for v in scenario.vehicles.values() if v.fleet.is_drone == of_drones]
    names += [fleet.name for fleet in scenario.fleets.values() if fleet.is_drone == of_drones]
    return _unknown("vehicle", incident.vehicle, "drone" if of_drones else "ground vehicle", names)


def _closure_faults(scenario: Scenario, closure: Closure) -> Iterator[str]:
    if not isinstance(scenario.roads, RoadNetwork):
        kind = scenario.settings.roads.kind
        yield f": {kind} roads have no streets to close; use grid, radial or osm roads"
    elif faults := _unknown("near", closure.near, "site", scenario.sites.ids):
        yield from faults
    elif closure.street and not streets_hit(scenario, closure):
        yield f".street = {closure.street!r}: no drivable street on the map has this name"
    elif closure.near and not streets_hit(scenario, closure):
        yield f".radius = {closure.radius:g}: no street is that near to {closure.near!r}"
