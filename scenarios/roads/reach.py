"""Checking that every site is close to a street that its fleets can reach."""

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import Mistakes, some_of, warn
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.model.sites import Sites
from scenarios.model.units import format_length
from scenarios.roads.network import Network
from scenarios.roads.snapping import Snaps

_NOTABLY_FURTHER = 100


def check_reach(scenario: Scenario, source: str) -> None:
    """Raise InputError listing the sites that a fleet must visit and cannot."""
    network, sites = scenario.roads, scenario.sites
    assert isinstance(network, Network)
    faults: dict[int, str] = {}
    moved: dict[str, None] = {}
    for fleet in scenario.settings.ground_fleets:
        if not scenario.vehicles_of(fleet):
            continue
        snaps, visited = network.snaps(fleet), scenario.may_visit(fleet)
        for site in np.flatnonzero(visited & (snaps.gap > network.max_snap)).tolist():
            faults.setdefault(site, _fault(network, sites, fleet, snaps, site))
        further = visited & (snaps.gap > snaps.nearest + _NOTABLY_FURTHER)
        moved |= dict.fromkeys(sites.ids[site] for site in np.flatnonzero(further))
    mistakes = Mistakes(source)
    for site in sorted(faults):
        mistakes.add(f"{sites.label(site)}: {faults[site]}")
    mistakes.raise_any()
    if moved:
        warn(
            f"{source}: the nearest road is cut off from the rest of the map, so one over "
            f"{_NOTABLY_FURTHER} m further away is used for {some_of(moved)}"
        )


def _fault(network: Network, sites: Sites, fleet: Fleet, snaps: Snaps, site: int) -> str:
    gap = format_length(snaps.gap[site])
    if snaps.nearest[site] <= network.max_snap:
        return (
            f"is unreachable for {fleet.name}: no route leads both to and from the road beside it, "
            f"and the nearest connected road is {gap} away"
        )
    return (
        f"is {gap} from the nearest road for {fleet.name}, and max_snap is "
        f"{format_length(network.max_snap)}; {_advice(network, sites, site)}"
    )


def _advice(network: Network, sites: Sites, site: int) -> str:
    low, high = network.map.bounds

    def on_map(point: Floats) -> bool:
        return bool(((low - network.max_snap <= point) & (point <= high + network.max_snap)).all())

    if on_map(sites.xy[site]):
        return "check its coordinates, raise roads.max_snap, or leave it to others with served_by"
    if sites.projection and sites.latlon is not None:
        if on_map(sites.projection.to_plane(sites.latlon[site, ::-1])):
            return "its lat and lon look swapped"
    elif on_map(sites.xy[site, ::-1]):
        return "its x and y look swapped"
    return f"it lies outside the map {network.source}"
