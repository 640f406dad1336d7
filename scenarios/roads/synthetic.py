"""Made-up street networks: a grid, and rings with spokes.

Both are centred on the first depot and reach past every site. Each street's luck is drawn from the
seed and its own name, so the streets stay as they are when sites come and go.
"""

import math
import random
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.model.settings import RoadSettings

_ARTERIAL = {"highway": "secondary"}
_LOCAL = {"highway": "residential"}
_ARC_STEP = math.radians(4)


def grid_graph(xy: Floats, centre: Floats, settings: RoadSettings, source: str) -> Any:
    """Avenues that run north and streets that run east, numbered from the centre."""
    low = np.floor((xy.min(axis=0) - centre) / settings.block) - 1
    high = np.ceil((xy.max(axis=0) - centre) / settings.block) + 1
    limits.JUNCTIONS.check(float(np.prod(high - low + 1)), source)
    columns, rows = (
        range(int(first), int(last) + 1) for first, last in zip(low, high, strict=True)
    )
    graph = nx.MultiDiGraph()
    for column in columns:
        for row in rows:
            x, y = centre + settings.block * np.array([column, row])
            graph.add_node((column, row), x=x, y=y)
    for column in columns:
        _add_road(graph, "Avenue", column, [(column, row) for row in rows], settings)
    for row in rows:
        _add_road(graph, "Street", row, [(column, row) for column in columns], settings)
    return graph


def radial_graph(xy: Floats, centre: Floats, settings: RoadSettings, source: str) -> Any:
    """Rings a block apart, and spokes numbered counter-clockwise from the east."""
    ring_count = np.ceil(np.hypot(*(xy - centre).T).max() / settings.block) + 1
    limits.JUNCTIONS.check(ring_count * max(settings.spokes, 2 * math.pi / _ARC_STEP), source)
    rings, spokes = range(1, int(ring_count) + 1), range(settings.spokes)
    turn = 2 * math.pi / settings.spokes

    def points(ring: int, angles: Floats) -> Floats:
        directions = np.stack((np.cos(angles), np.sin(angles)), axis=-1)
        return np.asarray(centre + ring * settings.block * directions)

    graph = nx.MultiDiGraph()
    graph.add_node((0, 0), x=centre[0], y=centre[1])
    for ring in rings:
        for spoke, (x, y) in enumerate(points(ring, turn * np.array(spokes))):
            graph.add_node((ring, spoke), x=x, y=y)
    for spoke in spokes:
        _add_road(graph, "Spoke", spoke, [(0, 0), *((ring, spoke) for ring in rings)], settings)
    arc = np.linspace(0, turn, math.ceil(turn / _ARC_STEP) + 1)
    for ring in rings:
        junctions = [(ring, spoke) for spoke in (*spokes, 0)]
        arcs = [shapely.linestrings(points(ring, spoke * turn + arc)) for spoke in spokes]
        _add_road(graph, "Ring", ring, junctions, settings, arcs)
    return graph


def _add_road(
    graph: Any,
    kind: str,
    number: int,
    junctions: Sequence[Hashable],
    settings: RoadSettings,
    shapes: Sequence[Any] = (),
) -> None:
    """An arterial is whole and two-way. Other roads may be one-way, and may lack blocks."""

    def luck(*what: object) -> float:
        return random.Random(f"{settings.seed} {kind} {number} {what}").random()

    is_arterial = number % settings.arterial_every == 0
    is_one_way = not is_arterial and luck() < settings.one_way
    tags = (_ARTERIAL if is_arterial else _LOCAL) | {"name": f"{kind} {number}"}
    for block, (start, end) in enumerate(pairwise(junctions)):
        if not is_arterial and luck(start) < settings.missing:
            continue
        shape = {"geometry": shapes[block].wkt} if shapes else {}
        both = [(start, end), (end, start)]
        graph.add_edges_from([both[number % 2]] if is_one_way else both, **tags, **shape)
