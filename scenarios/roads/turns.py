"""The moves that a vehicle may make where turns are restricted, as a graph for Dijkstra.

A state is the arc just driven or, on the way through a restriction, the last few. A vehicle turns
round only where it cannot go on; otherwise every ban would be evaded at the next bend.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Ints
from scenarios.roads.profiles import Profile
from scenarios.roads.street_map import StreetMap

Path = tuple[int, ...]


class TurnRule(NamedTuple):
    """A path that may not be driven whole or, if ``only``, that must be once it is begun."""

    path: Path
    only: bool


class Moves(NamedTuple):
    """Each move leads from one state to another by driving an arc."""

    tail: Ints
    head: Ints
    arc: Ints


def legal_moves(tails: Ints, heads: Ints, pieces: Ints, rules: Sequence[TurnRule]) -> Moves:
    """The moves along arcs that are sorted by tail. Two arcs of one piece are its directions.

    State ``a`` is that of having driven arc ``a``; those past the arcs stand for longer paths.
    """
    first, last = np.searchsorted(tails, heads), np.searchsorted(tails, heads, side="right")
    counts = last - first
    before = np.repeat(np.arange(len(tails)), counts)
    after = np.arange(len(before)) + (last - np.cumsum(counts))[before]
    begun = [rule.path[0] for rule in rules]
    free = np.column_stack([before, after, after, before])[~np.isin(before, begun)]
    ruled = np.array(list(_ruled_moves(rules, first, last)), np.int64).reshape(-1, 4)
    tail, head, arc, driven = np.concatenate([free, ruled]).T
    turns_round = (pieces[arc] == pieces[driven]) & (arc != driven)
    kept = ~turns_round | ~np.isin(tail, tail[~turns_round])
    return Moves(tail[kept], head[kept], arc[kept])


def _ruled_moves(rules: Sequence[TurnRule], first: Ints, last: Ints) -> Iterator[Path]:
    """State, next state, next arc and last arc, for each state that is part-way through a rule."""
    banned = {rule.path for rule in rules if not rule.only}
    forced = defaultdict[Path, set[int]](set)
    states: dict[Path, int] = {}
    for path, only in rules:
        for size in range(1, len(path)):
            states.setdefault(path[:size], path[0] if size == 1 else len(first) + len(states))
            if only:
                forced[path[:size]].add(path[size])
    for driven, state in states.items():
        for arc in range(first[driven[-1]], last[driven[-1]]):
            endings = [(*driven[start:], arc) for start in range(len(driven))]
            if not any(e in banned or arc not in forced.get(e[:-1], {arc}) for e in endings):
                yield state, next((states[e] for e in endings if e in states), arc), arc, driven[-1]


def turn_rules(streets: StreetMap, profile: Profile) -> list[TurnRule]:
    """The rules that bind a profile, over streets numbered as in ``Restriction.path``."""
    signs = ((profile.turn_restriction(tags), path) for tags, path in streets.restrictions)
    binding = [(sign, path) for sign, path in signs if sign.startswith(("no_", "only_"))]
    return [TurnRule(path, sign.startswith("only_")) for sign, path in binding]


def on_arcs(rules: Sequence[TurnRule], directed: Ints, pieces: Ints) -> list[TurnRule]:
    """Rules over streets as rules over arcs, less those with a street that cannot be driven.

    ``directed`` is the street that each arc is part of; its pieces rise along it.
    """
    arcs = np.flatnonzero(np.isin(directed, [street for rule in rules for street in rule.path]))
    along = defaultdict[int, list[int]](list)
    for arc in sorted(arcs.tolist(), key=lambda arc: pieces[arc] * (-1) ** (directed[arc] % 2)):
        along[int(directed[arc])].append(arc)
    found = []
    for path, only in rules:
        if all(street in along for street in path):
            via = (arc for street in path[1:-1] for arc in along[street])
            found.append(TurnRule((along[path[0]][-1], *via, along[path[-1]][0]), only))
    return found
