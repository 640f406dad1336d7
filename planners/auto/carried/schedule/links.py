"""The linked lists of nodes. Every change is noted, so that it can be undone."""

import math

from planners.auto.carried.schedule.layout import (
    ARRIVE,
    FINISH,
    FREE,
    NODES_PER_SITE,
    NONE,
    Record,
    Records,
    State,
)
from planners.compiling import subroutine

NODES_PER_PLACING = 4
"""No new stop or flight takes more from the pool."""


@subroutine
def touch(state: State, number: int) -> Record:
    """The node, noted as one that the move changes."""
    node = state.nodes[number]
    if not node.touched:
        node.touched = True
        work = state.work[0]
        state.touched[work.touched] = number
        work.touched += 1
    return node


@subroutine
def next_stop(nodes: Records, number: int) -> int:
    """The first ``ARRIVE`` after a node, or else the ``FINISH``."""
    number = nodes[number].next
    while nodes[number].kind != ARRIVE and nodes[number].kind != FINISH:
        number = nodes[number].next
    return int(number)


@subroutine
def is_loop(nodes: Records, end: Record) -> bool:
    """Whether a flight comes back to the stop that launched it."""
    return bool(nodes[end.partner].stop == end.stop)


@subroutine
def allocate(state: State, kind: int, sites: int, near: int) -> int:
    """A free node, of which there must be one. The hunt starts at a customer's own share."""
    nodes = state.nodes
    number = sites + NODES_PER_SITE * near
    while nodes[number].kind != FREE:
        number = number + 1 if number + 1 < len(nodes) else sites
    node = touch(state, number)
    node.kind, node.flights, node.reach = kind, 0, 0
    node.route = node.window = NONE
    node.floor, node.due, node.tardy = 0.0, math.inf, 0.0
    blank(node)
    state.work[0].free -= 1
    return number


@subroutine
def blank(node: Record) -> None:
    """Make a node one that delivers nothing, costs nothing and may happen at any time."""
    node.parcels = 0
    node.weight = node.hold = node.cost = node.fine = node.earliest = node.lands_from = 0.0
    node.latest = math.inf


@subroutine
def release(state: State, number: int) -> None:
    node = touch(state, number)
    node.kind, node.cost, node.fine = FREE, 0.0, 0.0
    state.work[0].free += 1


@subroutine
def link(state: State, number: int, after: int) -> None:
    node, before = touch(state, number), touch(state, after)
    node.prev, node.next = after, before.next
    node.route, node.window = before.route, before.window
    node.stop = number if node.kind == ARRIVE else before.stop
    node.site = node.site if node.kind == ARRIVE else before.site
    node.end = before.end
    touch(state, before.next).prev = number
    before.next = number


@subroutine
def unlink(state: State, number: int) -> None:
    node = touch(state, number)
    touch(state, node.prev).next = node.next
    touch(state, node.next).prev = node.prev
    node.route = node.window = NONE


@subroutine
def lift_break(state: State, route: int) -> None:
    """Take a route's break out, unless it has none or is under way."""
    number = state.routes[route].rest_break
    if number != NONE and state.nodes[number].route != NONE and not state.nodes[number].pinned:
        unlink(state, number)
