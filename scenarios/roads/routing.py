"""Quickest paths for one kind of vehicle, on streets that are split where the sites stand."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scenarios.arrays import Floats, Ints
from scenarios.files.array_cache import cached
from scenarios.roads.profiles import DIRECTIONS, Profile
from scenarios.roads.snapping import Snaps
from scenarios.roads.speeds import speed_of
from scenarios.roads.street_map import StreetMap
from scenarios.roads.turns import Moves, legal_moves, on_arcs, turn_rules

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
    piece: Ints
    """Shared by the two directions of a piece; it rises along a street."""
    backward: Ints


class Leg(NamedTuple):
    seconds: float
    arcs: Ints


class _OpenGraph(NamedTuple):
    """States, which are the nodes themselves unless turns are restricted."""

    matrix: Any
    arcs: Ints
    """The quickest open arc between each two states."""
    pairs: Ints
    """Their tails and heads as one rising number, to look them up by."""
    starts: Ints
    ends: Ints
    """The states in which legs from and to each site begin and end."""

    @property
    def size(self) -> int:
        return int(self.matrix.shape[0])

    def arcs_between(self, tails: Ints, heads: Ints) -> Ints:
        return self.arcs[np.searchsorted(self.pairs, tails.astype(np.int64) * self.size + heads)]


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
        speeds = _speeds(streets, snaps, profile, class_speeds)
        self.arcs, self._site_nodes = _split_streets(streets, snaps, speeds)
        self._rules = turn_rules(streets, profile)
        self.walks = np.where(snaps.gap > max_snap, snaps.gap / _WALKING_SPEED, 0)

    @cached_property
    def times(self) -> Floats:
        return self._remembered("times", lambda: self.times_avoiding(ALL_OPEN))

    @cached_property
    def distances(self) -> Floats:
        """Metres driven on each quickest leg."""
        return self._remembered("metres", lambda: self._between_sites(ALL_OPEN, self._metres_from))

    def times_avoiding(self, closed: frozenset[int]) -> Floats:
        """Seconds of each quickest leg that avoids the closed streets; infinite with none."""
        matrix = self.graph(closed).matrix
        times = self._between_sites(closed, lambda starts: dijkstra(matrix, indices=starts))
        if self.walks.any():
            times += self.walks[:, None] + self.walks
            np.fill_diagonal(times, 0)
        return times

    def leg(self, origin: int, destination: int, closed: frozenset[int] = ALL_OPEN) -> Leg | None:
        """The quickest leg that avoids the closed streets; None if there is none."""
        graph, nodes = self.graph(closed), self._site_nodes
        start = graph.starts.item(origin)
        end = start if nodes[origin] == nodes[destination] else graph.ends.item(destination)
        if np.isinf(seconds := self.tree(start, closed)[0][end]):
            return None
        walks = self.walks[[origin, destination]].sum() if origin != destination else 0
        return Leg(float(seconds + walks), self.arcs_between(start, end, closed))

    def arcs_between(self, start: int, end: int, closed: frozenset[int]) -> Ints:
        """The quickest way from one state to another that can be reached from it."""
        before, states = self.tree(start, closed)[1], [end]
        while states[-1] != start:
            states.append(before.item(states[-1]))
        path = np.array(states[::-1])
        return self.graph(closed).arcs_between(path[:-1], path[1:])

    def points_along(self, spans: Floats) -> Floats:
        """The points that the spans of some arcs pass, in order."""
        along, points = self._streets.along, self._streets.points
        marks = [np.empty(0)]
        for start, end in spans.tolist():
            first = along.searchsorted(min(start, end), side="right")
            inner = along[first : along.searchsorted(max(start, end))]
            marks += [np.array([start]), inner if start < end else inner[::-1]]
        passed = np.concatenate([*marks, spans[-1:, 1]])
        behind = along.searchsorted(passed, side="right") - 1
        ahead = np.minimum(behind + 1, len(along) - 1)
        share = (passed - along[behind]) / np.maximum(along[ahead] - along[behind], 1e-9)
        return np.asarray(points[behind] + share[:, None] * (points[ahead] - points[behind]))

    def _remembered(self, name: str, compute: Callable[[], Floats]) -> Floats:
        graph = self.graph(ALL_OPEN)
        if len(self._site_nodes) * graph.size < _WORTH_CACHING:
            return compute()
        contents = [*graph[1:], self.arcs.seconds, self.arcs.metres, self.walks]
        return cached([name, *contents], lambda: {name: compute()})[name]

    def _between_sites(self, closed: frozenset[int], spread: Callable[[Ints], Floats]) -> Floats:
        """A matrix of the sites, given what it takes from some states to all."""
        nodes, graph = self._site_nodes, self.graph(closed)
        found = np.empty((len(nodes), len(nodes)))
        batch = max(1, _CELLS_AT_ONCE // graph.size)
        for first in range(0, len(nodes), batch):
            rows = slice(first, first + batch)
            to_ends = spread(graph.starts[rows])[:, graph.ends]
            found[rows] = np.where(nodes[rows, None] == nodes, 0, to_ends)
        return found

    def _metres_from(self, starts: Ints) -> Floats:
        """Sums each tree of quickest paths towards its root, doubling the stride each round."""
        graph = self.graph(ALL_OPEN)
        trees = dijkstra(graph.matrix, indices=starts, return_predecessors=True)[1]
        found = np.zeros(trees.shape)
        for start, before, metres in zip(starts, trees, found, strict=True):
            reached = np.flatnonzero(before >= 0)
            metres[reached] = self.arcs.metres[graph.arcs_between(before[reached], reached)]
            above = np.where(before < 0, start, before).astype(np.int64)
            while (above != start).any():
                metres += metres[above]
                above = above[above]
        return found

    def _moves(self, arcs: Ints) -> tuple[Moves, Ints, Ints]:
        """The moves along these arcs, and the states in which each site's legs begin and end."""
        every = self.arcs
        tails, heads, pieces = every.tail[arcs], every.head[arcs], every.piece[arcs]
        if not self._rules:
            return Moves(tails, heads, arcs), self._site_nodes, self._site_nodes
        directed = 2 * every.street[arcs] + every.backward[arcs]
        moves = legal_moves(tails, heads, pieces, on_arcs(self._rules, directed, pieces))
        # A vehicle may leave a stop in any direction, so each has two states of its own.
        stops, site_stops = np.unique(self._site_nodes, return_inverse=True)
        first_start = max(len(arcs), int(np.max(moves[:2], initial=0)) + 1)
        first_end = first_start + len(stops)
        leaving = np.flatnonzero(np.isin(tails, stops))
        starts = first_start + np.searchsorted(stops, tails[leaving])
        tail, head, arc = np.hstack([moves, [starts, leaving, leaving]])
        arriving = np.isin(heads[arc], stops)
        ends = first_end + np.searchsorted(stops, heads[arc[arriving]])
        tail, head, arc = np.hstack([[tail, head, arc], [tail[arriving], ends, arc[arriving]]])
        return Moves(tail, head, arcs[arc]), first_start + site_stops, first_end + site_stops

    @cached_property
    def graph(self) -> Callable[[frozenset[int]], _OpenGraph]:
        @lru_cache(maxsize=16)
        def graph(closed: frozenset[int]) -> _OpenGraph:
            moves, starts, ends = self._moves(
                np.flatnonzero(~np.isin(self.arcs.street, list(closed)))
            )
            size = int(max(np.max(moves[:2], initial=0), ends.max())) + 1
            order = np.argsort(self.arcs.seconds[moves.arc], kind="stable")
            pairs, quickest = np.unique((moves.tail * size + moves.head)[order], return_index=True)
            tail, head, arcs = (column[order[quickest]] for column in moves)
            cells = tail.astype(np.int32), head.astype(np.int32)
            matrix = csr_array((self.arcs.seconds[arcs], cells), shape=(size, size))
            return _OpenGraph(matrix, arcs, pairs, starts, ends)

        return graph

    @cached_property
    def tree(self) -> Callable[[int, frozenset[int]], tuple[Floats, Ints]]:
        @lru_cache(maxsize=max(4, min(_CELLS_AT_ONCE // self.graph(ALL_OPEN).size, 4096)))
        def tree(start: int, closed: frozenset[int]) -> Any:
            return dijkstra(self.graph(closed).matrix, indices=start, return_predecessors=True)

        return tree


def _speeds(
    streets: StreetMap, snaps: Snaps, profile: Profile, chosen: Mapping[str, float]
) -> Floats:
    """The speed of each street that is used, forwards and backwards."""
    speeds = np.full((len(streets.tags), 2), np.nan)
    for number in np.unique(streets.tag_numbers[snaps.directions.any(axis=1)]).tolist():
        speeds[number] = [
            speed_of(profile, streets.tags[number], way, chosen) for way in DIRECTIONS
        ]
    return speeds[streets.tag_numbers]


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
    columns: tuple[Any, ...] = (
        nodes[start],
        nodes[end],
        seconds,
        metres,
        street[start],
        span,
        allowed,
        backward,
    )
    return Arcs(*(column[order] for column in columns)), nodes[cut_of.ravel()[: len(snaps.street)]]
