"""Putting settings, sites, roads and air together, with the checks that need all of them."""

from collections.abc import Iterator
from dataclasses import replace

from scenarios import limits
from scenarios.air.airways import Air
from scenarios.arrays import Floats
from scenarios.errors import InputError, Mistakes, suggestion, warn
from scenarios.files.locations import Origin
from scenarios.geometry.distances import GivenDistances, StraightLines, lay_out
from scenarios.model.fleet import Fleet
from scenarios.model.perturbation_checks import check_perturbations
from scenarios.model.scenario import Scenario
from scenarios.model.settings import Settings
from scenarios.model.sites import Sites
from scenarios.reading.coordinates import look_like_degrees
from scenarios.reading.matrix_table import Legs
from scenarios.roads.direct import DirectRoads, ManhattanRoads
from scenarios.roads.protocol import Roads

NETWORK_KINDS = ("grid", "radial", "osm")


def assemble(
    settings: Settings, sites: Sites, origin: Origin, road_legs: Legs, air_distances: Floats | None
) -> Scenario:
    """The scenario of these parts. Raises InputError if they do not fit together."""
    check_fleets(settings, sites, origin.scenario)
    if look_like_degrees(sites):
        _refuse_degrees(settings, origin)
    if sites.laid_out and road_legs:
        sites = replace(
            sites, xy=lay_out(road_legs.get("distance", road_legs.get("time", sites.xy)))
        )
    _check_coordinates_given(settings, sites, origin)
    straight = StraightLines(sites)
    roads = _roads(settings, sites, origin, road_legs, straight)
    air = _air(settings, sites, origin, air_distances, straight)
    return finish(Scenario(settings, sites, roads, air, origin.path), origin)


def finish(scenario: Scenario, origin: Origin) -> Scenario:
    """Check that each fleet can use the roads, and that the perturbations name what exists."""
    settings, mistakes = scenario.settings, Mistakes(origin.scenario)
    _check_coordinates_given(settings, scenario.sites, origin)
    if isinstance(scenario.roads, DirectRoads):
        for fleet in settings.ground_fleets:
            if fleet.speed is None and scenario.roads.given_times is None:
                mistakes.add(f"fleet.{fleet.name}.speed is missing: the matrix has no times")
    mistakes.raise_any()
    if settings.roads.kind in NETWORK_KINDS:
        from scenarios.roads.reach import check_reach

        check_reach(scenario, origin.sites)
    check_perturbations(scenario, settings.perturbations)
    for fleet in settings.fleet:
        _warn_of_short_power_table(scenario, fleet, origin.scenario)
    return scenario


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


def _refuse_degrees(settings: Settings, origin: Origin) -> None:
    message = (
        f"{origin.sites}: x and y are read as metres, but look like degrees; "
        "if they are, name the columns lon and lat"
    )
    if settings.roads.kind in NETWORK_KINDS:
        raise InputError(message)
    warn(message)


def _check_coordinates_given(settings: Settings, sites: Sites, origin: Origin) -> None:
    if not sites.laid_out:
        return
    if settings.roads.kind != "matrix":
        reason = f"{settings.roads.kind} roads need them"
    elif not settings.air.matrix and any(f.is_drone and f.count for f in settings.fleet):
        reason = "drones need them, unless [air] gives a matrix"
    elif settings.air.no_fly:
        reason = "no-fly zones need them"
    else:
        return
    raise InputError(
        f"{origin.sites}: has neither the columns x and y nor lat and lon, and {reason}; "
        'name yours under [sites], as in columns = { lat = "North", lon = "East" }'
    )


def _roads(
    settings: Settings, sites: Sites, origin: Origin, legs: Legs, straight: StraightLines
) -> Roads:
    kind = settings.roads.kind
    if kind == "euclidean":
        return DirectRoads(sites.xy, straight)
    if kind == "manhattan":
        return ManhattanRoads(sites)
    if kind == "matrix":
        if not legs:
            raise InputError(f"{origin.scenario}: roads.file is missing: matrix roads need it")
        distances = GivenDistances(legs["distance"]) if "distance" in legs else None
        return DirectRoads(sites.xy, distances, legs.get("time"))
    from scenarios.roads.sources import network_for

    return network_for(settings, sites, origin)


def _air(
    settings: Settings, sites: Sites, origin: Origin, given: Floats | None, straight: StraightLines
) -> Air:
    if settings.air.no_fly:
        from scenarios.air.no_fly import ZonedAir, read_zones

        if zones := read_zones(origin.locate(settings.air.no_fly), sites):
            return ZonedAir(sites.xy, straight, zones)
    return Air(sites.xy, straight if given is None else GivenDistances(given))


def _warn_of_short_power_table(scenario: Scenario, fleet: Fleet, source: str) -> None:
    if fleet.power is None or len(fleet.power.payload) == 1:
        return
    heaviest = scenario.sites.weight[scenario.may_serve(fleet)].max(initial=0)
    if heaviest > fleet.power.payload[-1] * (1 + 1e-6):
        warn(
            f"{source}: fleet.{fleet.name}.power ends at {fleet.power.payload[-1]:g} kg, but the "
            f"fleet may lift {heaviest:g} kg; extend the table or set max_payload"
        )
