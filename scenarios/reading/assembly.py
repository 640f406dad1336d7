"""Putting settings, sites, roads and air together."""

from dataclasses import replace

from scenarios.air.airways import Air
from scenarios.errors import InputError
from scenarios.files.locations import Origin
from scenarios.geometry.distances import GivenDistances, StraightLines, lay_out
from scenarios.model.perturbation_checks import check_perturbations
from scenarios.model.scenario import Scenario
from scenarios.model.settings import Settings
from scenarios.model.sites import Sites
from scenarios.reading.cross_checks import check_fleets, check_keys, warn_of_odd_sites
from scenarios.roads.direct import DirectRoads, ManhattanRoads
from scenarios.roads.protocol import Roads
from scenarios.tables.legs import Legs


def assemble(
    settings: Settings, sites: Sites, origin: Origin, road_legs: Legs, air_legs: Legs
) -> Scenario:
    """The scenario of these parts. Raises InputError if they do not fit together."""
    check_fleets(settings, sites, origin.scenario)
    if sites.laid_out and road_legs:
        sites = replace(
            sites, xy=lay_out(road_legs.get("distance", road_legs.get("time", sites.xy)))
        )
    _check_coordinates_given(settings, sites, origin)
    straight = StraightLines(sites)
    with origin.unpacked() as located:
        roads = _roads(settings, sites, located, road_legs, straight)
        air = _air(settings, sites, located, air_legs, straight)
    return checked(Scenario(settings, sites, roads, air, origin.path, origin.held), origin)


def checked(scenario: Scenario, origin: Origin) -> Scenario:
    """Check that each fleet can use the roads, and that the perturbations name what exists."""
    settings = scenario.settings
    _check_coordinates_given(settings, scenario.sites, origin)
    check_keys(scenario, origin.scenario)
    warn_of_odd_sites(scenario.sites, settings, origin.sites)
    if settings.roads.is_network:
        from scenarios.roads.reach import check_reach

        check_reach(scenario, origin.sites)
    check_perturbations(scenario, settings.perturbations)
    return scenario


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
    settings: Settings, sites: Sites, origin: Origin, legs: Legs, straight: StraightLines
) -> Air:
    if settings.air.no_fly:
        from scenarios.air.no_fly import air_round_zones

        zones = origin.locate(settings.air.no_fly)
        return air_round_zones(zones, sites, straight, settings.air.altitude)
    return Air(sites.xy, GivenDistances(legs["distance"]) if legs else straight)
