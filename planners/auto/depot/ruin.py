"""Ways to break a plan up. Each adds the customers that it takes out to ``removed``."""

import numpy as np

from planners.auto.depot.day import OUT, Day, put_in, take_out, wide
from planners.kernel import RandomState, below, inner_kernel, uniform
from scenarios.arrays import Floats, Ints

SAME_TRIP_AGAIN = 0.15
SPLIT_STRING = 0.3


@inner_kernel
def remove_strings(
    day: Day, seed: int, near: Ints, removed: Ints, count: int, goal: int, random: RandomState
) -> int:
    """Take strings of customers out round the seed (Christiaens and Vanden Berghe 2020).

    ``removed`` holds ``count`` customers before; it returns how many after, at most ``goal``.
    """
    nodes = day.nodes
    longest = 1 + below(random, goal - count)
    for rank in range(-1, len(near)):
        if count >= goal:
            break
        customer = seed if rank < 0 else near[rank]
        trip = nodes[customer].trip
        if trip == OUT:
            continue
        if rank >= 0 and nodes[trip].stops < day.kept[trip].stops:  # noqa: SIM102
            if uniform(random) > SAME_TRIP_AGAIN:
                continue
        length = 1 + below(random, min(longest, goal - count, nodes[trip].stops))
        count = _remove_string(day, customer, length, removed, count, random)
    return count


@inner_kernel
def _remove_string(
    day: Day, customer: int, length: int, removed: Ints, count: int, random: RandomState
) -> int:
    """Take out a string through the customer, now and then sparing a few in its middle."""
    nodes, trip = day.nodes, day.nodes[customer].trip
    spared = 1 + below(random, length) if length > 1 and uniform(random) < SPLIT_STRING else 0
    spare_from = 1 + below(random, length - 1)
    node = customer
    for _ in range(below(random, length + spared)):
        if nodes[node].before != trip:
            node = nodes[node].before
    for step in range(length + spared):
        if node == trip:
            break
        following = nodes[node].after
        if not spare_from <= step < spare_from + spared:
            take_out(day, node)
            removed[count] = node
            count += 1
        node = following
    return count


@inner_kernel
def reconnect(
    day: Day, visit: Floats, one: int, other: int, stretch: Ints, random: RandomState
) -> bool:
    """Make two customers follow each other, by 2-opt within a trip or by swapping trips' ends.

    Linear in the trips' lengths. False if it cannot be done, with the plan left in any state.
    """
    nodes = day.nodes
    if nodes[other].trip == OUT:
        return False
    forwards = uniform(random) < 0.5
    own = _follow(day, one, forwards, other, stretch, wide(0))
    if nodes[one].trip == nodes[other].trip:
        if own < 2 or stretch[own - 1] != other:
            return False
        for place in range(own - 1):
            take_out(day, stretch[place])
            put_in(
                day,
                stretch[place],
                other if forwards else wide(nodes[other].before),
                nodes[stretch[place]].time,
            )
        return True
    other_forwards = uniform(random) < 0.5
    anchor = wide(nodes[other].before if other_forwards else nodes[other].after)
    both = _follow(day, anchor, other_forwards, one, stretch, own)
    for place in range(both):
        take_out(day, stretch[place])
    for place in range(both - 1, -1, -1):
        start, onwards = (anchor, other_forwards) if place < own else (one, forwards)
        seconds = visit[stretch[place], day.vehicles[nodes[nodes[start].trip].vehicle].team]
        if seconds == np.inf:
            return False
        put_in(day, stretch[place], start if onwards else wide(nodes[start].before), seconds)
    return True


@inner_kernel
def _follow(day: Day, node: int, forwards: bool, last: int, stretch: Ints, count: int) -> int:
    """Add the customers beyond a node to ``stretch``, up to ``last`` or the end of the trip."""
    trip = day.nodes[node].trip
    while node != last:
        node = day.nodes[node].after if forwards else day.nodes[node].before
        if node == trip:
            break
        stretch[count] = node
        count += 1
    return count
