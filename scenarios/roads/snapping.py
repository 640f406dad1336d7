"""Putting each site on the nearest street from which all the others can be reached."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from scenarios.arrays import Bools, Floats, Ints
from scenarios.roads.profiles import MOTORWAYS, Profile
from scenarios.roads.street_map import StreetMap
from scenarios.roads.turns import TurnRule, legal_moves, on_arcs, turn_rules

_AT_JUNCTION = 0.05
_PARTS_TRIED = 4


@dataclass(frozen=True, eq=False)
class Snaps:
    """Where the sites meet the streets of one profile."""

    directions: Bools
    """For each street, whether it is used forwards and backwards; neither if it is cut off."""
    street: Ints
    share: Floats
    """How far along its street a site is, from 0 to 1."""
    gap: Floats
    """Metres from the site to that point."""
    nearest: Floats
    """Metres to the nearest street that the profile may stop on, be it cut off or not."""


def snap(streets: StreetMap, profile: Profile, xy: Floats, max_snap: float) -> Snaps | None:
    """The snaps; None if the map has no streets on which the profile can go and come back."""
    by_tags = np.array([profile.directions(tags) for tags in streets.tags], bool).reshape(-1, 2)
    directions = by_tags[streets.tag_numbers]
    usable = directions.any(axis=1) & (streets.drawn_lengths > 0)
    parts = _strong_parts(streets, directions)
    if rules := turn_rules(streets, profile):
        parts = _parts_with_turns(streets, directions & (parts >= 0)[:, None], rules)
    joined = usable & (parts >= 0)
    if not joined.any():
        return None
    points = shapely.points(xy)

    def nearest(among: Bools) -> tuple[Ints, Floats]:
        return _nearest_stop(streets, among, points, max_snap)

    part = int(np.bincount(parts[joined], streets.metres[joined]).argmax())
    street, gap = nearest(joined & (parts == part))
    if (stranded := gap > max_snap).any():  # The sites may all be on a smaller island.
        nearby = np.bincount(parts[nearest(joined)[0][stranded]])
        for other in np.argsort(-nearby, kind="stable")[: min(_PARTS_TRIED, (nearby > 0).sum())]:
            other_street, other_gap = nearest(joined & (parts == other))
            if (other_gap > max_snap).sum() < (gap > max_snap).sum():
                part, street, gap = int(other), other_street, other_gap
    share = _shares(streets, street, points)
    return Snaps(directions & (parts == part)[:, None], street, share, gap, nearest(usable)[1])


def _strong_parts(streets: StreetMap, directions: Bools) -> Ints:
    """The strongly connected part that each street lies in; -1 for those that lie in none."""
    arcs = np.concatenate([streets.ends[directions[:, 0]], streets.ends[directions[:, 1], ::-1]])
    labels = _strong_labels(*arcs.T, size=streets.ends.max(initial=0) + 1)[streets.ends]
    return np.where(directions.any(axis=1) & (labels[:, 0] == labels[:, 1]), labels[:, 0], -1)


def _parts_with_turns(streets: StreetMap, directions: Bools, rules: list[TurnRule]) -> Ints:
    """The same under turn restrictions. A street goes with the larger part of its directions."""
    parts, directed = np.full(len(streets), -1), np.flatnonzero(directions)
    directed = directed[np.argsort(streets.ends.ravel()[directed], kind="stable")]
    tails, heads = streets.ends.ravel()[[directed, directed ^ 1]]
    street = directed // 2
    moves = legal_moves(tails, heads, street, on_arcs(rules, directed, street))
    labels = _strong_labels(moves.tail, moves.head, size=np.max(moves[:2], initial=0) + 1)
    within = labels[moves.tail] == labels[moves.head]
    label, street = labels[moves.tail[within]], street[moves.arc[within]]
    largest_first = np.lexsort((label, -np.bincount(labels)[label]))
    found, first = np.unique(street[largest_first], return_index=True)
    parts[found] = label[largest_first][first]
    return parts


def _strong_labels(tails: Ints, heads: Ints, *, size: int) -> Ints:
    ends = tails.astype(np.int32), heads.astype(np.int32)
    graph = coo_array((np.ones(len(tails)), ends), shape=(size, size))
    return np.asarray(connected_components(graph, connection="strong")[1], np.int64)


def _nearest_stop(
    streets: StreetMap, among: Bools, points: object, max_snap: float
) -> tuple[Ints, Floats]:
    """Nobody delivers from a motorway or a tunnel, unless nothing else is within reach."""
    street, gap = _nearest(streets, among, points)
    through = [tags["highway"] in MOTORWAYS or tags.get("tunnel") == "yes" for tags in streets.tags]
    kerbs = among & ~np.array(through)[streets.tag_numbers]
    if kerbs[street].all() or not kerbs.any():
        return street, gap
    kerb, kerb_gap = _nearest(streets, kerbs, points)
    in_reach = kerb_gap <= max_snap
    return np.where(in_reach, kerb, street), np.where(in_reach, kerb_gap, gap)


def _nearest(streets: StreetMap, among: Bools, points: object) -> tuple[Ints, Floats]:
    numbers = np.flatnonzero(among)
    tree = shapely.STRtree(streets.shapes[numbers])
    (_, found), gaps = tree.query_nearest(points, return_distance=True, all_matches=False)
    return numbers[found], gaps


def _shares(streets: StreetMap, street: Ints, points: object) -> Floats:
    """To the centimetre, so that rounding cannot put two sites a one-way loop apart."""
    lengths = streets.drawn_lengths[street]
    metres = np.round(shapely.line_locate_point(streets.shapes[street], points), 2)
    metres[metres < _AT_JUNCTION] = 0
    return np.where(lengths - metres < _AT_JUNCTION, 1.0, metres / lengths)
