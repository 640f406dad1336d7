"""What routing needs of OpenStreetMap's nodes, ways and relations, and their streets."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, groupby, pairwise, product
from typing import NamedTuple

from scenarios.roads.profiles import AT_BARRIER, LIMITS, PROFILES, Profile, routing_tags
from scenarios.roads.street_map import DEGREES, Restriction, Street, StreetMap, Tags

_SPARE_IDS = 1 << 60

Member = tuple[str, int, str]
"""``n`` for a node or ``w`` for a way; its id; its role."""


class Way(NamedTuple):
    nodes: list[int]
    tags: Tags


class _Step(NamedTuple):
    """A street in one direction, numbered as in ``Restriction.path``."""

    number: int
    start: object
    end: object


@dataclass
class Extract:
    """The ways that any of the profiles may use, with their nodes and turn restrictions."""

    profiles: Sequence[Profile]
    ways: dict[int, Way] = field(default_factory=dict)
    places: dict[int, tuple[float, float]] = field(default_factory=dict)
    """(lon, lat) by node id."""
    barriers: dict[int, Tags] = field(default_factory=dict)
    relations: dict[int, tuple[Tags, list[Member]]] = field(default_factory=dict)

    def usable_tags(self, given: Mapping[str, str]) -> Tags | None:
        tags = routing_tags(given)
        return tags if any(any(kind.directions(tags)) for kind in self.profiles) else None

    def add_barrier(self, node: int, given: Mapping[str, str]) -> None:
        tags = routing_tags(given)
        if "barrier" in tags and (
            any(key.startswith(LIMITS) for key in tags)
            or not all(kind.may_pass(tags) for kind in PROFILES.values())
        ):
            self.barriers[node] = {AT_BARRIER + key: value for key, value in tags.items()}

    def add_relation(self, number: int, given: Mapping[str, str], members: list[Member]) -> None:
        if given.get("type", "").startswith("restriction"):
            keys = [key for key in given if key.startswith(("type", "restriction", "except"))]
            self.relations[number] = {key: given[key] for key in keys}, members

    def street_map(self) -> StreetMap:
        """A street for each stretch of a way between two junctions."""
        runs = list(self._runs())
        uses = Counter(node for _, way in runs for node in way.nodes)
        streets: list[Street] = []
        steps = defaultdict[int, list[_Step]](list)
        for number, (nodes, tags) in runs:
            inner = [at for at in range(1, len(nodes) - 1) if uses[nodes[at]] > 1]
            stretches = [nodes[a : b + 1] for a, b in pairwise([0, *inner, len(nodes) - 1])]
            lines = [(s[0], s[-1], [self.places[node] for node in s]) for s in stretches]
            for start, end, line in sorted(lines):
                forward = 2 * len(streets)
                steps[number] += [_Step(forward, start, end), _Step(forward + 1, end, start)]
                streets.append(Street(start, end, line, math.nan, tags))
        restrictions = tuple(
            Restriction(tags, path)
            for _, (tags, members) in sorted(self.relations.items())
            for path in _paths(tags, members, steps, streets)
        )
        return replace(StreetMap.of(streets, DEGREES), restrictions=restrictions)

    def _runs(self) -> Iterator[tuple[int, Way]]:
        """The ways, cut where a clipped extract lacks their nodes, and at barriers."""
        spare_ids = count(_SPARE_IDS)
        for number, way in sorted(self.ways.items()):
            for known, run in groupby(way.nodes, self.places.__contains__):
                if known and len(nodes := [node for node, _ in groupby(run)]) > 1:
                    for part in self._cut_at_barriers(Way(nodes, way.tags), spare_ids):
                        yield number, part

    def _cut_at_barriers(self, way: Way, spare_ids: Iterator[int]) -> Iterator[Way]:
        """Put a way of no length on each side of a barrier, with the barrier's tags."""
        bars, places = self.barriers, self.places
        if bars.keys().isdisjoint(way.nodes):
            yield way
            return
        steps: list[tuple[int, int, Tags]] = []
        for start, end in pairwise(way.nodes):
            inner = [next(spare_ids) if node in bars else node for node in (start, end)]
            places.update(zip(inner, (places[start], places[end]), strict=True))
            steps += [(start, inner[0], bars[start])] if start in bars else []
            steps.append((inner[0], inner[1], {}))
            steps += [(inner[1], end, bars[end])] if end in bars else []
        for barrier, group in groupby(steps, key=lambda step: step[2]):
            run = list(group)
            yield Way([run[0][0], *(step[1] for step in run)], way.tags | barrier)


def _paths(
    tags: Tags, members: list[Member], steps: Mapping[int, list[_Step]], streets: list[Street]
) -> Iterator[tuple[int, ...]]:
    """Each way of driving a restriction's members. One that is not whole on the map has none."""

    def refs(kind: str, role: str) -> list[int]:
        return [member[1] for member in members if (member[0], member[2]) == (kind, role)]

    via_ways, via_nodes = refs("w", "via"), refs("n", "via")
    via = {step: way for way in via_ways for step in steps.get(way, ())}
    for source, target in product(refs("w", "from"), refs("w", "to")):
        walks: list[tuple[_Step, ...]] = [(step,) for step in steps.get(source, ())]
        if via_nodes and not via_ways:
            walks = [walk for walk in walks if walk[0].end in via_nodes]
        found: list[tuple[_Step, ...]] = []
        while walks:
            walk = walks.pop()
            driven = {step.number // 2 for step in walk}
            walks += [
                (*walk, s) for s in via if s.start == walk[-1].end and s.number // 2 not in driven
            ]
            if {via[step] for step in walk[1:]} == set(via_ways):
                found += [(*walk, s) for s in steps.get(target, ()) if s.start == walk[-1].end]
        if len(found) > 1:
            named = " ".join(tags.values())
            found = [walk for walk in found if _turn(walk, streets) in named] or found
        yield from (tuple(step.number for step in walk) for walk in found)


def _turn(walk: tuple[_Step, ...], streets: list[Street]) -> str:
    """The name of a turn. It tells which is meant, where the ways run on past the junction."""

    def heading(step: _Step, at_end: bool) -> float:
        line = streets[step.number // 2].points
        line = line[::-1] if step.number % 2 else line
        (x, y), (next_x, next_y) = line[-2:] if at_end else line[:2]
        return math.degrees(math.atan2(next_y - y, (next_x - x) * math.cos(math.radians(y))))

    angle = (heading(walk[-1], at_end=False) - heading(walk[0], at_end=True) + 180) % 360 - 180
    if abs(angle) > 170:
        return "_u_turn"
    return "_straight" if abs(angle) < 30 else "_left" if angle > 0 else "_right"
