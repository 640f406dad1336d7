"""The moves of the tour optimizer. Each returns the time that it saved, exact on one-way roads."""

import numpy as np

from planners.kernel import RandomState, below, lean_kernel, uniform
from planners.tour.state import ALWAYS_NEIGHBOURS, MOST_FLIPS, SIZE, Tour, flip, wake
from scenarios.arrays import Floats

FIRST_CHOICES = 5
SECOND_CHOICES = 3
KICK_WALK = 12
KICK_SPAN = 30

# The columns of Tour.chain, which has a row for each flip.
LENGTH, JOINED, FREED, ONE_LEG, OTHER_LEG = range(5)


@lean_kernel
def swap_stretches(tour: Tour, times: Floats, node: int, least: float) -> float:
    """Or-opt of any length: cut the leg after ``node`` and two more, and swap what lies between."""
    order, position, site = tour.order, tour.position, tour.site
    size, first = tour.counts[SIZE], position[node]
    if first == size - 1:
        return 0.0
    follower = site[order[first + 1]]
    for joined in tour.neighbours[node]:
        if joined < 0:
            break
        gain = times[site[node], follower] - times[site[node], site[joined]]
        if gain <= least:
            break
        second = position[joined] - 1
        if second < 0:
            continue
        loose = order[second]
        gain += times[site[loose], site[joined]]
        for rejoined in tour.neighbours[loose]:
            if rejoined < 0 or gain <= times[site[loose], site[rejoined]]:
                break
            third = position[rejoined] - 1
            in_turn = first < second < third or second < third < first or third < first < second
            if third < 0 or not in_turn:
                continue
            tail = site[order[third]]
            closing = times[tail, site[rejoined]] - times[tail, follower]
            if gain - times[site[loose], site[rejoined]] + closing > least:
                low, high = min(first, second, third), max(first, second, third)
                middle = first + second + third - low - high
                return _reorder(tour, times, low, middle, middle, high)
    return 0.0


@lean_kernel
def _reorder(tour: Tour, times: Floats, first: int, second: int, third: int, last: int) -> float:
    """Put the three stretches between four legs in the opposite order, each still forwards."""
    for leg in (first, second, third, last):
        wake(tour, tour.order[leg])
        wake(tour, tour.order[leg + 1])
    saved = 0.0
    for low, high in ((first, second), (second, third), (third, last), (first, last)):
        saved += flip(tour, times, low, high)
    return saved


@lean_kernel
def double_bridge(tour: Tour, times: Floats, random: RandomState) -> float:
    """A kick: cut four legs that are near each other, on the map or along the path."""
    legs = tour.counts[SIZE] - 1
    cuts = tour.pool
    node = tour.order[below(random, legs)]
    along_path = legs <= KICK_SPAN or below(random, legs) < legs // 4
    for count in range(4):
        if along_path:
            cut = (tour.position[node] + below(random, min(legs, KICK_SPAN))) % legs
        else:
            for _ in range(KICK_WALK):
                node = tour.neighbours[node, int(uniform(random) * ALWAYS_NEIGHBOURS)]
            cut = min(tour.position[node], legs - 1)
        slot = count
        while slot > 0 and cuts[slot - 1] > cut:
            cuts[slot] = cuts[slot - 1]
            slot -= 1
        cuts[slot] = cut
    return _reorder(tour, times, cuts[0], cuts[1], cuts[2], cuts[3])


@lean_kernel
def chain_flips(tour: Tour, times: Floats, anchor: int, side: int, least: float) -> float:
    """A chain of 2-opt moves (Lin and Kernighan 1973) from the leg on one side of ``anchor``."""
    start = tour.position[anchor] + side
    if not 0 <= start < tour.counts[SIZE]:
        return 0.0
    for first in range(FIRST_CHOICES):
        for second in range(SECOND_CHOICES):
            reached, flips = _explore(tour, times, start, side, first, second, least)
            if flips:
                saved = _apply_chain(tour, times, anchor, tour.order[start], flips, least)
                if saved:
                    return saved
            if reached == 0:
                break
    return 0.0


@lean_kernel
def _explore(
    tour: Tour, times: Floats, start: int, side: int, first: int, second: int, least: float
) -> tuple[int, int]:
    """Write a chain with the given first two neighbours; return its length and its best length.

    Seen from the loose end, each flip reverses a prefix of the path. So nothing is moved: a
    node's place follows from the lengths of the prefixes, at a cost that ignores the tour's size.
    """
    order, position, site, chain = tour.order, tour.position, tour.site, tour.chain
    size, loose, anchor = tour.counts[SIZE], order[start], site[order[start - side]]
    gain, best_gain, best_flips = times[site[loose], anchor], least, 0
    for depth in range(MOST_FLIPS):
        choice = first if depth == 0 else second
        best_step = -np.inf
        for rank in range(tour.neighbours.shape[1]):
            joined = tour.neighbours[loose, rank]
            if joined < 0 or (depth < 2 and rank > choice):
                break
            if (depth < 2 and rank < choice) or abs(position[joined] - position[loose]) == 1:
                continue
            added = times[site[loose], site[joined]]
            if gain - added <= least:
                break
            length = (position[joined] - start) * side
            length += size if length < 0 else 0
            for earlier in range(depth):
                if length < chain[earlier, LENGTH]:
                    length = chain[earlier, LENGTH] - 1 - length
            place = length - 1
            for earlier in range(depth - 1, -1, -1):
                if place < chain[earlier, LENGTH]:
                    place = chain[earlier, LENGTH] - 1 - place
            place = start + place * side
            place += size if place < 0 else -size if place >= size else 0
            # Only legs of the path as it stands are cut, which also keeps its ends in place.
            if length < 2 or abs(place - position[joined]) != 1:
                continue
            step = times[site[joined], site[order[place]]] - added
            if step > best_step:
                best_step = step
                chain[depth, LENGTH], chain[depth, JOINED] = length, joined
                chain[depth, FREED] = order[place]
        if best_step == -np.inf:
            return depth, best_flips
        gain += best_step
        loose = chain[depth, FREED]
        if gain - times[anchor, site[loose]] > best_gain:
            best_gain, best_flips = gain - times[anchor, site[loose]], depth + 1
    return MOST_FLIPS, best_flips


@lean_kernel
def _apply_chain(
    tour: Tour, times: Floats, anchor: int, loose: int, flips: int, least: float
) -> float:
    """Make the flips, and take them back if driving stretches backwards costs what they save."""
    chain, position = tour.chain, tour.position
    saved, end = 0.0, loose
    for step in range(flips):
        chain[step, ONE_LEG] = min(position[anchor], position[end])
        end = chain[step, FREED]
        chain[step, OTHER_LEG] = min(position[chain[step, JOINED]], position[end])
        saved += flip(tour, times, chain[step, ONE_LEG], chain[step, OTHER_LEG])
    if saved <= least:
        for step in range(flips - 1, -1, -1):
            flip(tour, times, chain[step, ONE_LEG], chain[step, OTHER_LEG])
        return 0.0
    wake(tour, anchor)
    wake(tour, loose)
    for step in range(flips):
        wake(tour, chain[step, JOINED])
        wake(tour, chain[step, FREED])
    return saved
