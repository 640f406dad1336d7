"""Ways to break a plan up. Those that take customers out add them to ``day.removed``."""

import math

from planners.auto.depot.kernels.day import OUT, Day, last_trip, vehicle_of, wide
from planners.auto.depot.kernels.recreate import idlest_of
from planners.auto.depot.kernels.rings import open_trip, put_in, take_out, write_trips
from planners.compiling import subroutine
from planners.kernel import below, uniform

SAME_TRIP_AGAIN = 0.15
JOINED_NEIGHBOURS = 8
WHOLE_TRIP = 0.7
CHEAP_STOPS = 40
"""Moves on whole trips are made less often on longer ones, which keeps an iteration's cost flat."""


@subroutine
def remove_strings(day: Day, seed: int, count: int, goal: int) -> int:
    """Take strings of customers out round the seed (Christiaens and Vanden Berghe 2020).

    ``count`` customers are removed before; it returns how many after, at most ``goal``.
    """
    nodes, near, random = day.nodes, day.adjacent[seed], day.random
    longest = 1 + below(random, goal - count)
    for rank in range(-1, len(near)):
        if count >= goal:
            break
        customer = seed if rank < 0 else wide(near[rank])
        trip = nodes[customer].trip
        if trip == OUT:
            continue
        if rank >= 0 and nodes[trip].stops < day.kept[trip].stops:  # noqa: SIM102
            if uniform(random) > SAME_TRIP_AGAIN:
                continue
        length = 1 + below(random, min(longest, goal - count, nodes[trip].stops))
        count = _remove_string(day, customer, length, count)
    return count


@subroutine
def _remove_string(day: Day, customer: int, length: int, count: int) -> int:
    """Take out a string through the customer, now and then sparing some in its middle."""
    nodes, trip, random, tactics = day.nodes, day.nodes[customer].trip, day.random, day.tactics[0]
    spared = 0
    if length > 1 and uniform(random) < tactics.splitting:
        most = nodes[trip].stops - length if uniform(random) < tactics.sparing_long else length
        spared = 1 + below(random, most)
    spare_from = 1 + below(random, length - 1)
    node = customer
    for _ in range(below(random, length + spared)):
        if nodes[node].before != trip:
            node = wide(nodes[node].before)
    for step in range(length + spared):
        if node == trip:
            break
        following = wide(nodes[node].after)
        if not spare_from <= step < spare_from + spared:
            count = _remove(day, node, count)
        node = following
    return count


@subroutine
def _remove(day: Day, customer: int, count: int) -> int:
    take_out(day, customer)
    day.removed[count] = customer
    return count + 1


@subroutine
def sweep(day: Day, seed: int) -> int:
    """Take out all that the seed's vehicle does, its trip, or a long stretch; return how many.

    Only so can a vehicle be saved, or a far group be dropped that does not pay.
    """
    nodes, trip, vehicle = day.nodes, wide(day.nodes[seed].trip), vehicle_of(day, seed)
    stops, count = wide(nodes[trip].stops), wide(0)
    if day.totals[vehicle].trips > 1 and uniform(day.random) < 0.5:
        entries = write_trips(day, vehicle, day.path, 0)
        if uniform(day.random) * entries < CHEAP_STOPS:
            for entry in day.path[:entries]:
                count = _remove(day, entry, count) if entry >= 0 else count
        return count
    length = stops if uniform(day.random) < WHOLE_TRIP else 1 + below(day.random, stops)
    node = seed
    for _ in range(stops if length == stops else below(day.random, length)):
        if nodes[node].before != trip:
            node = wide(nodes[node].before)
    while count < length and node != trip:
        following = wide(nodes[node].after)
        count, node = _remove(day, node, count), following
    return count


@subroutine
def gather_absent(day: Day, seed: int, count: int, most: int) -> int:
    """List as removed some customers near the seed who were out already."""
    near, goal = day.adjacent[seed], count + most
    for rank in range(-1, min(len(near), 3 * most)):
        customer = seed if rank < 0 else wide(near[rank])
        is_absent = day.kept[customer].trip == OUT and day.seen[customer] != day.progress[0].stamp
        if count < goal and is_absent:
            day.seen[customer] = day.progress[0].stamp
            day.removed[count], count = customer, count + 1
    return count


@subroutine
def reconnect(day: Day, one: int) -> bool:
    """Make a customer and a neighbour follow each other, by 2-opt or by swapping trips' ends.

    Linear in the trips' lengths. False if it cannot be done, with the plan left in any state.
    """
    nodes, near, stretch = day.nodes, day.neighbours[one], day.path
    other = wide(near[below(day.random, min(len(near), JOINED_NEIGHBOURS))])
    if nodes[other].trip == OUT:
        return False
    forwards = uniform(day.random) < 0.5
    if nodes[one].trip == nodes[other].trip:
        own = _follow(day, one, forwards, other, 0)
        if own < 2 or stretch[own - 1] != other:
            return False
        for place in range(own - 1):
            take_out(day, stretch[place])
            put_in(day, stretch[place], other if forwards else wide(nodes[other].before))
        return True
    turns = not day.vehicles[vehicle_of(day, one)].timed and uniform(day.random) < 0.5
    other_forwards = forwards != turns
    anchor = wide(nodes[other].before if other_forwards else nodes[other].after)
    return _swap_ends(day, one, forwards, anchor, other_forwards)


@subroutine
def transfer(day: Day, seed: int) -> bool:
    """Give the seed's trip, or an end of it, to an idle vehicle, or swap it for another team's."""
    nodes, random, trip = day.nodes, day.random, wide(day.nodes[seed].trip)
    team = day.vehicles[nodes[trip].vehicle].team
    vehicle = idlest_of(day, below(random, len(day.teams)))
    traits, other = day.vehicles[vehicle], last_trip(day, vehicle)
    if (day.totals[vehicle].trips and not traits.repeats) or uniform(random) < 0.25:
        other = wide(nodes[day.customers[below(random, len(day.customers))]].trip)
        if other == OUT or day.vehicles[nodes[other].vehicle].team == team:
            return False
        return _swap_ends(day, trip, True, other, True)
    if traits.repeats and (not traits.has_last_trip or nodes[other].stops):
        other = open_trip(day, other if uniform(random) < 0.5 else wide(nodes[other].later))
    whole = (traits.team != team or traits.repeats) and uniform(random) < WHOLE_TRIP
    forwards = uniform(random) < 0.5
    return _swap_ends(day, trip if whole else seed, forwards, other, forwards)


@subroutine
def _swap_ends(day: Day, one: int, forwards: bool, other: int, other_forwards: bool) -> bool:
    """Swap what lies beyond two nodes of different trips."""
    nodes, stretch = day.nodes, day.path
    own = _follow(day, one, forwards, OUT, 0)
    both = _follow(day, other, other_forwards, OUT, own)
    for place in range(both):
        team = day.vehicles[vehicle_of(day, other if place < own else one)].team
        if day.visit[stretch[place], team] == math.inf:
            return False
    for place in range(both):
        take_out(day, stretch[place])
    for place in range(both - 1, -1, -1):
        start, onwards = (other, other_forwards) if place < own else (one, forwards)
        put_in(day, stretch[place], start if onwards else wide(nodes[start].before))
    return True


@subroutine
def _follow(day: Day, node: int, forwards: bool, last: int, count: int) -> int:
    """Add the customers beyond a node to ``day.path``, up to ``last`` or the end of the trip."""
    trip = day.nodes[node].trip
    while node != last:
        node = wide(day.nodes[node].after if forwards else day.nodes[node].before)
        if node == trip:
            break
        day.path[count], count = node, count + 1
    return count
