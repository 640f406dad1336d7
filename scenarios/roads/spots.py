"""Driving to spots that are no sites, such as where a drone has come down."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.model.sites import Sites
from scenarios.model.units import format_length

if TYPE_CHECKING:
    from scenarios.roads.routing import Router
    from scenarios.roads.street_map import StreetMap

Point = tuple[float, float]
End = int | Point
"""A site, or a spot in the plane of ``Sites.xy``."""
_NONE_CLOSED = frozenset[int]()
_SAME_MARK = 1e-6


def nearest_site(sites: Sites, spot: Point) -> str:
    return sites.ids[int(np.hypot(*(sites.xy - spot).T).argmin())]


def describe_spot(sites: Sites, spot: Point) -> str:
    """Such as ``4.7 km from depot``."""
    site = nearest_site(sites, spot)
    if (metres := math.dist(spot, sites.xy[sites.index[site]])) < 0.5:
        return f"at {site}"
    return f"near {site}" if sites.laid_out else f"{format_length(metres)} from {site}"


class SpotRoads(ABC):
    """One fleet's legs of which at least one end is a spot."""

    def __init__(self, scenario: Scenario, fleet: Fleet) -> None:
        self._scenario, self._fleet = scenario, fleet

    @abstractmethod
    def time(self, origin: End, to: End, closed: frozenset[int] = _NONE_CLOSED) -> float:
        """Infinite if there is no way."""

    def path(self, origin: End, to: End, closed: frozenset[int] = _NONE_CLOSED) -> Floats:
        return np.array([self._xy(origin), self._xy(to)])

    def _xy(self, end: End) -> Point:
        return end if isinstance(end, tuple) else tuple(self._scenario.sites.xy[end].tolist())


def spot_roads(scenario: Scenario, fleet: Fleet) -> SpotRoads:
    """Roads that only give times between sites, as a planner's may, count as a matrix."""
    if scenario.settings.roads.kind == "euclidean":
        return _Straight(scenario, fleet)
    if scenario.settings.roads.kind == "manhattan":
        return _RightAngles(scenario, fleet)
    from scenarios.roads.network import Network  # brings shapely

    if isinstance(scenario.roads, Network):
        return _OnStreets(scenario, fleet, scenario.roads.map, scenario.roads.router(fleet))
    return _BesideMatrix(scenario, fleet)


class _Straight(SpotRoads):
    def time(self, origin: End, to: End, closed: frozenset[int] = _NONE_CLOSED) -> float:
        return math.dist(self._xy(origin), self._xy(to)) / (self._fleet.speed or math.inf)


class _RightAngles(SpotRoads):
    def time(self, origin: End, to: End, closed: frozenset[int] = _NONE_CLOSED) -> float:
        (x0, y0), (x1, y1) = self._xy(origin), self._xy(to)
        return (abs(x1 - x0) + abs(y1 - y0)) / (self._fleet.speed or math.inf)

    def path(self, origin: End, to: End, closed: frozenset[int] = _NONE_CLOSED) -> Floats:
        start, end = self._xy(origin), self._xy(to)
        return np.array([start, (end[0], start[1]), end])


class _BesideMatrix(SpotRoads):
    """A spot is reached from one of the two nearest sites, at the usual pace of their legs."""

    def __init__(self, scenario: Scenario, fleet: Fleet) -> None:
        super().__init__(scenario, fleet)
        self._times = scenario.roads.times(fleet)
        self._gates: dict[Point, list[tuple[int, float]]] = {}

    def time(self, origin: End, to: End, closed: frozenset[int] = _NONE_CLOSED) -> float:
        return min(
            out + self._times.item(first, last) + back
            for first, out in self._gates_of(origin)
            for last, back in self._gates_of(to)
        )

    def _gates_of(self, end: End) -> list[tuple[int, float]]:
        if not isinstance(end, tuple):
            return [(end, 0.0)]
        if end not in self._gates:
            gaps = np.hypot(*(self._scenario.sites.xy - end).T)
            nearest = np.argsort(gaps, kind="stable")[:2].tolist()
            self._gates[end] = [(s, gaps.item(s) and gaps.item(s) * self._pace(s)) for s in nearest]
        return self._gates[end]

    def _pace(self, site: int) -> float:
        xy = self._scenario.sites.xy
        metres, seconds = np.hypot(*(xy - xy[site]).T), self._times[site]
        known = (metres > 0) & np.isfinite(seconds)
        return float(np.median(seconds[known] / metres[known])) if known.any() else math.inf


class _Ramp(NamedTuple):
    """How an end is reached from a state of the router's graph, or left for one."""

    state: int
    seconds: float
    spans: tuple[tuple[float, float], ...] = ()


class _OnStreets(SpotRoads):
    """A spot is served from the nearest point of a street that the fleet can use."""

    def __init__(
        self, scenario: Scenario, fleet: Fleet, streets: "StreetMap", router: "Router"
    ) -> None:
        import shapely

        super().__init__(scenario, fleet)
        self._map, self._router = streets, router
        self._streets = np.unique(self._router.arcs.street[self._router.graph(_NONE_CLOSED).arcs])
        self._index = shapely.STRtree(self._map.shapes[self._streets])
        self._ramps: dict[tuple[End, frozenset[int]], tuple[list[_Ramp], list[_Ramp]]] = {}

    def time(self, origin: End, to: End, closed: frozenset[int] = _NONE_CLOSED) -> float:
        return self._quickest(origin, to, closed)[0]

    def path(self, origin: End, to: End, closed: frozenset[int] = _NONE_CLOSED) -> Floats:
        _, off, on = self._quickest(origin, to, closed)
        arcs = self._router.arcs_between(off.state, on.state, closed)
        spans = np.array([*off.spans, *self._router.arcs.span[arcs], *on.spans])
        first, last = ([] if isinstance(end, tuple) else [self._xy(end)] for end in (origin, to))
        return np.array([*first, *self._router.points_along(spans), *last])

    def _quickest(self, origin: End, to: End, closed: frozenset[int]) -> tuple[float, _Ramp, _Ramp]:
        tree = self._router.tree
        ways = (
            (off.seconds + tree(off.state, closed)[0].item(on.state) + on.seconds, off, on)
            for off in self._ramps_of(origin, closed)[1]
            for on in self._ramps_of(to, closed)[0]
        )
        return min(ways, default=(math.inf, _Ramp(0, 0.0), _Ramp(0, 0.0)))

    def _ramps_of(self, end: End, closed: frozenset[int]) -> tuple[list[_Ramp], list[_Ramp]]:
        """The ways in, and the ways out."""
        if not isinstance(end, tuple):
            graph, walk = self._router.graph(closed), self._router.walks.item(end)
            return [_Ramp(graph.ends.item(end), walk)], [_Ramp(graph.starts.item(end), walk)]
        if (end, closed) not in self._ramps:
            self._ramps[end, closed] = self._spot_ramps(end, closed)
        return self._ramps[end, closed]

    def _spot_ramps(self, spot: Point, closed: frozenset[int]) -> tuple[list[_Ramp], list[_Ramp]]:
        import shapely

        graph, arcs, point = self._router.graph(closed), self._router.arcs, shapely.points(spot)
        street = self._streets[self._index.nearest(point)]
        mark = self._map.along[self._map.offsets[street]]
        mark += shapely.line_locate_point(self._map.shapes[street], point)
        moves = np.flatnonzero(arcs.street[graph.arcs] == street)
        spans = arcs.span[graph.arcs[moves]]
        marks = np.clip(mark, spans.min(axis=1), spans.max(axis=1))
        gaps = np.abs(marks - mark)
        ways_in, ways_out = [], []
        for number in np.flatnonzero(gaps <= gaps.min(initial=math.inf) + _SAME_MARK).tolist():
            (first, last), here = spans[number].tolist(), marks.item(number)
            share = (here - first) / (last - first) if last != first else 0.0
            seconds = arcs.seconds.item(graph.arcs[moves[number]])
            tail, head = divmod(graph.pairs.item(moves[number]), graph.size)
            ways_in.append(_Ramp(tail, share * seconds, ((first, here),)))
            ways_out.append(_Ramp(head, (1 - share) * seconds, ((here, last),)))
        return ways_in, ways_out
