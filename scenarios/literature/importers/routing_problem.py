"""A vehicle routing problem as benchmark files state it, and that problem in scenario keys."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError, suggestion
from scenarios.geometry.distances import plane_distances
from scenarios.literature.paper_problems import Row, ground_fleet
from scenarios.reading.draft import Draft

ROUNDINGS: dict[str, tuple[str, Callable[[Floats], Floats]]] = {
    "integer": ("rounded to integers", lambda arcs: np.floor(arcs + 0.5)),
    "tenths": ("cut to one decimal", lambda arcs: np.floor(arcs * 10) / 10),
    "thousandths": ("rounded to three decimals", lambda arcs: np.round(arcs, 3)),
    "none": ("not rounded", lambda arcs: arcs),
}


@dataclass(frozen=True)
class Truck:
    """One vehicle of a file. Its depot and customers are positions among the nodes."""

    depot: int = 0
    capacity: int | None = None
    fixed_cost: float = 0
    unit_cost: float = 1
    max_duration: float | None = None
    customers: frozenset[int] | None = None


@dataclass
class RoutingProblem:
    """Trucks that drive a unit of length in a unit of time, and never reload."""

    name: str
    sites: list[Row]
    arcs: Floats
    trucks: list[Truck]
    service_time: float = 0
    notes: list[str] = field(default_factory=list)

    def draft(self) -> Draft:
        if not self.trucks:
            raise InputError(f"{self.name}: needs at least one truck")
        kinds = self._fleet_names()
        settings = {
            "version": 2,
            "name": self.name,
            "fleet": [self._fleet(name, kind) for kind, name in kinds.items()],
            "objective": {"minimize": "cost"},
        }
        sites = [site | self._served_by(node, kinds) for node, site in enumerate(self.sites)]
        units = "A unit is a metre and a second. No truck reloads."
        return Draft(settings, sites, road_distances=self.arcs, notes=[units, *self.notes])

    def vehicle_names(self) -> list[str]:
        """The name of each truck in the scenario, which counts a fleet on through its depots."""
        kinds, counts, names = self._fleet_names(), Counter[str](), {}
        for number, truck in sorted(enumerate(self.trucks), key=lambda each: each[1].depot):
            fleet = kinds[_kind(truck)]
            counts[fleet] += 1
            names[number] = f"{fleet}-{counts[fleet]}"
        return [names[number] for number in sorted(names)]

    def _fleet_names(self) -> dict[Truck, str]:
        kinds = dict.fromkeys(map(_kind, self.trucks))
        return {kind: f"truck{n if len(kinds) > 1 else ''}" for n, kind in enumerate(kinds, 1)}

    def _fleet(self, name: str, kind: Truck) -> Row:
        homes = Counter(self.sites[t.depot]["id"] for t in self.trucks if _kind(t) == kind)
        one_depot = sum(site["type"] == "depot" for site in self.sites) == 1
        keys = {
            "count": homes.total() if one_depot else dict(homes),
            "speed": 1,
            "capacity": kind.capacity,
            "reloads": False,
            "service_time": self.service_time or None,
            "max_duration": kind.max_duration,
            "fixed_cost": kind.fixed_cost or None,
            "cost_per_km": round(1000 * kind.unit_cost, 9),
        }
        return ground_fleet(name, **{key: v for key, v in keys.items() if v is not None})

    def _served_by(self, node: int, kinds: dict[Truck, str]) -> Row:
        fleets = [name for k, name in kinds.items() if k.customers is None or node in k.customers]
        site = self.sites[node]
        if site["type"] == "depot" or len(fleets) == len(kinds):
            return {}
        if not fleets:
            raise InputError(f"{self.name}: no vehicle is allowed to serve node {site['id']}")
        return {"served_by": " ".join(fleets)}


def _kind(truck: Truck) -> Truck:
    return replace(truck, depot=0)


def rounded_arcs(points: Floats, rounding: str) -> tuple[Floats, str]:
    """Straight distances, rounded as a benchmark set does, and a note that says so."""
    if rounding not in ROUNDINGS:
        raise InputError(f"there is no rounding {rounding!r}{suggestion(rounding, ROUNDINGS)}")
    words, rounded = ROUNDINGS[rounding]
    return rounded(plane_distances(points)), f"Arcs are {words}; --rounding changes that."


def enough_trucks(demands: Sequence[int], capacity: int | None) -> int:
    """As many as a cheapest plan can use if only the load limits a route.

    Two routes that are at most half full can be joined at no cost.
    """
    return min(len(demands), math.floor(2 * sum(demands) / (capacity or math.inf)) + 1)
