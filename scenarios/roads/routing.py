"""Quickest paths for one kind of vehicle, on streets that are split where the sites stand."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scenarios.arrays import Floats, Ints
from scenarios.files.array_cache import Arrays, cached
from scenarios.roads.profiles import Profile
from scenarios.roads.snapping import Snaps
from scenarios.roads.speeds import class_speed, posted_speed
from scenarios.roads.street_map import StreetMap

ALL_OPEN = frozenset[int]()
_WALKING_SPEED = 1.4
_CELLS_AT_ONCE = 4_000_000
_WORTH_CACHING = 1_000_000


class Arcs(NamedTuple):
    """Pieces of street, one per direction, sorted by tail, then head, then time."""

    tail: Ints
    head: Ints
    seconds: Floats
    metres: Floats
    street: Ints
    span: Floats
    """Where each begins and ends, in ``StreetMap.along``."""


class Leg(NamedTuple):
    seconds: float
    arcs: Ints


class _OpenGraph(NamedTuple):
    matrix: Any
    arcs: Ints
    """The quickest open arc between each two nodes."""
    pairs: Ints
    """Their tails and heads as one rising number, to look them up by."""


class Router:
    """Finds legs. A site further than ``max_snap`` from its street is reached on foot from it."""

    def __init__(
        self,
        streets: StreetMap,
        snaps: Snaps,
        profile: Profile,
        class_speeds: Mapping[str, float],
        max_snap: float,
    ) -> None:
        self._streets = streets
        speeds = _speeds(streets, profile, class_speeds)
        self.arcs, self._site_nodes = _split_streets(streets, snaps, speeds)
        self._size = int(self.arcs.tail.max()) + 1
        self._walks = np.where(snaps.gap > max_snap, snaps.gap / _WALKING_SPEED, 0)

    @cached_property
    def times(self) -> Floats:
        if len(self._site_nodes) * self._size < _WORTH_CACHING:
            return self._all_times()["times"]
        return cached([*self.arcs[:3], self._site_nodes, self._walks], self._all_times)["times"]

    def leg(self, origin: int, destination: int, closed: frozenset[int] = ALL_OPEN) -> Leg | None:
        """The quickest leg that avoids the closed streets; None if there is none."""
        start, end = self._site_nodes[[origin, destination]].tolist()
        seconds, before = self._tree(start, closed)
        if np.isinf(seconds[end]):
            return None
        nodes = [end]
        while nodes[-1] != start:
            nodes.append(before.item(nodes[-1]))
        path, graph = np.array(nodes[::-1]), self._graph(closed)
        arcs = graph.arcs[np.searchsorted(graph.pairs, path[:-1] * self._size + path[1:])]
        walks = self._walks[[origin, destination]].sum() if origin != destination else 0
        return Leg(float(seconds[end] + walks), arcs)

    def points(self, arcs: Ints) -> Floats:
        """The points that the arcs pass, in order."""
        along, points = self._streets.along, self._streets.points
        marks = [np.empty(0)]
        for start, end in self.arcs.span[arcs].tolist():
            first = along.searchsorted(min(start, end), side="right")
            inner = along[first : along.searchsorted(max(start, end))]
            marks += [np.array([start]), inner if start < end else inner[::-1]]
        passed = np.concatenate([*marks, self.arcs.span[arcs[-1:], 1]])
        behind = along.searchsorted(passed, side="right") - 1
        ahead = np.minimum(behind + 1, len(along) - 1)
        share = (passed - along[behind]) / np.maximum(along[ahead] - along[behind], 1e-9)
        return np.asarray(points[behind] + share[:, None] * (points[ahead] - points[behind]))

    def _all_times(self) -> Arrays:
        nodes, graph = self._site_nodes, self._graph(ALL_OPEN).matrix
        times = np.empty((len(nodes), len(nodes)))
        batch = max(1, _CELLS_AT_ONCE // self._size)
        for first in range(0, len(nodes), batch):
            rows = slice(first, first + batch)
            walks = self._walks[rows, None] + self._walks
            times[rows] = dijkstra(graph, indices=nodes[rows])[:, nodes] + walks
        np.fill_diagonal(times, 0)
        return {"times": times}

    @cached_property
    def _graph(self) -> Callable[[frozenset[int]], _OpenGraph]:
        @lru_cache(maxsize=16)
        def graph(closed: frozenset[int]) -> _OpenGraph:
            arcs = np.flatnonzero(~np.isin(self.arcs.street, list(closed)))
            pairs = self.arcs.tail[arcs] * self._size + self.arcs.head[arcs]
            pairs, quickest = np.unique(pairs, return_index=True)
            arcs = arcs[quickest]
            ends = self.arcs.tail[arcs].astype(np.int32), self.arcs.head[arcs].astype(np.int32)
            matrix = csr_array((self.arcs.seconds[arcs], ends), shape=(self._size, self._size))
            return _OpenGraph(matrix, arcs, pairs)

        return graph

    @cached_property
    def _tree(self) -> Callable[[int, frozenset[int]], tuple[Floats, Ints]]:
        @lru_cache(maxsize=max(4, min(_CELLS_AT_ONCE // self._size, 4096)))
        def tree(start: int, closed: frozenset[int]) -> Any:
            return dijkstra(self._graph(closed).matrix, indices=start, return_predecessors=True)

        return tree


def _speeds(streets: StreetMap, profile: Profile, chosen: Mapping[str, float]) -> Floats:
    """Each street's speed forwards and backwards; NaN where the profile may not go."""
    speeds = np.full((len(streets.tags), 2), np.nan)
    for number, tags in enumerate(streets.tags):
        if profile.may_use(tags):
            usual = class_speed(tags, chosen)
            speeds[number] = [posted_speed(tags, way) or usual for way in ("forward", "backward")]
    return np.asarray(np.minimum(speeds[streets.tag_numbers], profile.top_speed))


def _split_streets(streets: StreetMap, snaps: Snaps, speeds: Floats) -> tuple[Arcs, Ints]:
    """The arcs between the cuts, which are the streets' ends and the sites; each site's node."""
    used = np.flatnonzero(snaps.directions.any(axis=1))
    wanted = np.column_stack(
        [
            np.concatenate([snaps.street, used, used]),
            np.concatenate([snaps.share, np.zeros(len(used)), np.ones(len(used))]),
        ]
    )
    cuts, cut_of = np.unique(wanted, axis=0, return_inverse=True)
    street, share = cuts[:, 0].astype(np.int64), cuts[:, 1]
    inner_nodes = streets.ends.max() + 1 + np.arange(len(cuts))
    nodes = np.select([share == 0, share == 1], list(streets.ends[street].T), inner_nodes)
    nodes = np.unique(nodes, return_inverse=True)[1]
    marks = streets.along[streets.offsets[street]] + share * streets.drawn_lengths[street]
    marks = np.minimum(marks, streets.along[streets.offsets[street + 1] - 1])

    piece = np.flatnonzero(street[:-1] == street[1:])
    allowed, backward = np.nonzero(snaps.directions[street[piece]])
    start, end = piece[allowed] + backward, piece[allowed] + 1 - backward
    metres = np.abs(share[end] - share[start]) * streets.metres[street[start]]
    seconds = metres / speeds[street[start], backward]
    order = np.lexsort((seconds, nodes[end], nodes[start]))
    span = np.column_stack([marks[start], marks[end]])
    columns = (nodes[start], nodes[end], seconds, metres, street[start], span)
    return Arcs(*(column[order] for column in columns)), nodes[cut_of.ravel()[: len(snaps.street)]]
