"""Changes to a sequence. Each keeps between the places that it is given, and may break rules."""

from planners.auto.single_drone.sequence import BARE_MEETING, DRONE, MEETING, TRUCK, Sequence
from planners.kernel import RandomState, inner_kernel, uniform

ANY_ROLE = -1


@inner_kernel
def recast(day: Sequence, place: int, role: int) -> None:
    if day.role[place] != BARE_MEETING:
        day.role[place] = role


@inner_kernel
def random_role(random: RandomState) -> int:
    return int(uniform(random) * (MEETING + 1))


@inner_kernel
def exchange(day: Sequence, one: int, other: int) -> None:
    day.site[one], day.site[other] = day.site[other], day.site[one]
    day.role[one], day.role[other] = day.role[other], day.role[one]


@inner_kernel
def trade_places(day: Sequence, one: int, other: int) -> None:
    """Each of two sites takes the other's place and role."""
    role, other_role = day.role[one], day.role[other]
    exchange(day, one, other)
    if max(role, other_role) != BARE_MEETING:
        day.role[one], day.role[other] = role, other_role


@inner_kernel
def shift(day: Sequence, source: int, goal: int) -> None:
    """Move one entry to a place; those between close up."""
    site, role = day.site[source], day.role[source]
    step = 1 if goal > source else -1
    for place in range(source, goal, step):
        day.site[place], day.role[place] = day.site[place + step], day.role[place + step]
    day.site[goal], day.role[goal] = site, role


@inner_kernel
def reverse(day: Sequence, first: int, last: int, role: int) -> None:
    """Reverse the entries that have this role, or all of them."""
    while first < last:
        if role != ANY_ROLE and day.role[first] != role:
            first += 1
        elif role != ANY_ROLE and day.role[last] != role:
            last -= 1
        else:
            exchange(day, first, last)
            first, last = first + 1, last - 1


@inner_kernel
def move_string(day: Sequence, source: int, goal: int, far: int, role: int, turned: bool) -> None:
    """Move an entry to ``goal`` in a new role, with those like it as far as the place ``far``.

    ``far`` lies on the side of ``source`` that faces away from ``goal``.
    """
    old_role, step = day.role[source], 1 if goal > source else -1
    for place in range(source, far - step, -step):
        if day.role[place] == old_role:
            recast(day, place, role)
            shift(day, place, goal)
            goal -= 0 if turned else step


@inner_kernel
def move_block(day: Sequence, source: int, goal: int, far: int, turned: bool) -> None:
    """As ``move_string``, but for all entries from ``source`` to ``far``, in their own roles."""
    length, low, high = abs(far - source), min(far, goal), max(far, goal)
    reverse(day, low, high, ANY_ROLE)
    if goal > source:
        reverse(day, low, high - length - 1, ANY_ROLE)
        low = high - length
    else:
        reverse(day, low + length + 1, high, ANY_ROLE)
    if not turned:
        reverse(day, low, low + length, ANY_ROLE)


@inner_kernel
def swap_vehicles(day: Sequence, first: int, last: int) -> None:
    """Give the truck's sites to the drone, and the drone's to the truck."""
    for place in range(first, last + 1):
        if day.role[place] < MEETING:
            day.role[place] = TRUCK + DRONE - day.role[place]


@inner_kernel
def next_meeting(day: Sequence, place: int, step: int) -> int:
    """The nearest meeting beyond a place, in the direction of ``step``."""
    place += step
    while day.role[place] < MEETING:
        place += step
    return place
