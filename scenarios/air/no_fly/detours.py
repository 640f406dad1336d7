"""Shortest flights round no-fly zones, on the graph of the corners that see each other."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scenarios.air.airways import Air
from scenarios.air.no_fly.sight import Sight, outlines
from scenarios.arrays import Floats, Ints
from scenarios.files.array_cache import Arrays, cached
from scenarios.geometry.distances import Distances
from scenarios.model.pickling import Lean

_WORTH_CACHING = 300
_SITES_AT_ONCE = 256


class ZonedAir(Air, Lean):
    """Flights that keep out of some polygons. A site on an outline is outside."""

    def __init__(self, xy: Floats, straight: Distances, polygons: Sequence[Any]) -> None:
        super().__init__(xy, straight)
        self.zones = tuple(outlines(polygons))
        self._sight = Sight(polygons)
        self.open = self._sight.outside(xy)

    @cached_property
    def distances(self) -> Floats:
        if len(self.xy) < _WORTH_CACHING:
            return self._all_distances()["metres"]
        contents = [self.xy, self._distances.matrix[0], *self.zones]
        return cached(contents, self._all_distances)["metres"]

    def path(self, origin: int, destination: int) -> Floats:
        """A leg that cannot be flown is given as a straight line."""
        if origin > destination:  # Distances are worked out in this direction only.
            return self.path(destination, origin)[::-1]
        ends, corners = self.xy[[origin, destination]], self._sight.corners
        if (
            np.isinf(self.distances[origin, destination])
            or self._sight.visible(ends[0], ends).all()
        ):
            return ends
        start, end = len(corners) + origin, len(corners) + destination
        metres, before = dijkstra(self._graph, indices=start, return_predecessors=True)
        last_hops = self._graph[[end]]
        turns = [last_hops.indices[np.argmin(metres[last_hops.indices] + last_hops.data)]]
        while before[turns[-1]] != start:
            turns.append(before[turns[-1]])
        return np.concatenate([ends[:1], corners[turns[::-1]], ends[1:]])

    def _all_distances(self) -> Arrays:
        metres = self._distances.matrix.copy()
        last_hops = self._graph[len(self._sight.corners) :]
        linked = np.flatnonzero(np.diff(last_hops.indptr))
        for site, to_corners in self._to_corners():
            detours = np.full(len(self.xy), np.inf)
            ways = to_corners[last_hops.indices] + last_hops.data
            detours[linked] = np.minimum.reduceat(ways, last_hops.indptr[linked])
            hidden = site + np.flatnonzero(~self._sight.visible(self.xy[site], self.xy[site:]))
            longer = np.maximum(detours[hidden], metres[site, hidden])
            metres[site, hidden] = metres[hidden, site] = longer
        metres[~self.open] = metres[:, ~self.open] = np.inf
        np.fill_diagonal(metres, 0)
        return {"metres": metres}

    def _to_corners(self) -> Iterator[tuple[int, Floats]]:
        """Each open site, with the metres from it to each corner."""
        sites = np.flatnonzero(self.open)
        for first in range(0, len(sites), _SITES_AT_ONCE):
            batch = sites[first : first + _SITES_AT_ONCE]
            metres = dijkstra(self._graph, indices=len(self._sight.corners) + batch)
            yield from zip(batch.tolist(), metres, strict=True)

    @cached_property
    def _graph(self) -> Any:
        """The corners and then the sites, each with its hops to corners. None leads to a site."""
        points = np.concatenate([self._sight.corners, self.xy])
        hops = [self._hops(node, point) for node, point in enumerate(points)]
        counts, heads = [len(found) for found in hops], np.concatenate(hops).astype(np.int32)
        metres = np.hypot(*(points[heads] - np.repeat(points, counts, axis=0)).T)
        rows = np.cumsum([0, *counts], dtype=np.int32)
        return csr_array((metres, heads, rows), shape=(len(points), len(points)))

    def _hops(self, node: int, point: Floats) -> Ints:
        sight = self._sight
        wanted = sight.skirted(point)
        if node < len(sight.corners):
            wanted &= sight.leaving(node)
        else:
            wanted &= self.open[node - len(sight.corners)]
        corners = np.flatnonzero(wanted)
        return corners[sight.visible(point, sight.corners[corners])] if len(corners) else corners
