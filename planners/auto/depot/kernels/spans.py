"""Stretches of a vehicle's day that join in constant time (Vidal et al. 2013)."""

import math
from typing import NamedTuple

from planners.auto.depot.kernels.day import (
    Day,
    Record,
    Records,
    is_site,
    larger,
    last_trip,
    smaller,
    wide,
)
from planners.compiling import subroutine


class Span(NamedTuple):
    """Begun between ``earliest`` and ``latest``, it waits and warps as little as it can."""

    duration: float
    earliest: float
    latest: float
    warp: float
    """The seconds that it would have to go back in time to keep every window."""


@subroutine
def join(one: Span, leg: float, other: Span) -> Span:
    offset = one.duration - one.warp + leg
    wait = larger(other.earliest - offset - one.latest, 0.0)
    warp = larger(one.earliest + offset - other.latest, 0.0)
    return Span(
        one.duration + other.duration + leg + wait,
        larger(other.earliest - offset, one.earliest) - wait,
        smaller(other.latest - offset, one.latest) + warp,
        one.warp + other.warp + warp,
    )


@subroutine
def ending(span: Span) -> float:
    """The soonest that it is over."""
    return span.earliest + span.duration - span.warp


@subroutine
def lasting(duration: float) -> Span:
    return Span(duration, 0.0, math.inf, 0.0)


@subroutine
def delivery(node: Record) -> Span:
    return Span(node.time, node.earliest, node.latest, 0.0)


@subroutine
def stored(spans: Records, node: int) -> Span:
    span = spans[node]
    return Span(span.duration, span.earliest, span.latest, span.warp)


@subroutine
def _store(spans: Records, node: int, span: Span) -> None:
    record = spans[node]
    record.duration, record.earliest, record.latest, record.warp = span


@subroutine
def whole_day(day: Day, vehicle: int) -> Span:
    first = day.nodes[last_trip(day, vehicle)].later
    node = day.nodes[first]
    return join(stored(day.ahead, wide(first)), node.leg, stored(day.behind, wide(node.after)))


@subroutine
def respan(day: Day, vehicle: int) -> None:
    """Work out all the spans of a vehicle."""
    traits, head = day.vehicles[vehicle], last_trip(day, vehicle)
    first = wide(day.nodes[head].later)
    _store(day.ahead, first, Span(traits.lead, traits.earliest, math.inf, 0.0))
    _store(day.behind, head, Span(traits.tail, 0.0, traits.latest - traits.tail, 0.0))
    spread(day, vehicle, first, head)
    traits.stale = False


@subroutine
def spread(day: Day, vehicle: int, ahead_known: int, behind_known: int) -> None:
    """Work out the spans ahead after one node, and those behind before another."""
    nodes, ahead, behind = day.nodes, day.ahead, day.behind
    head, turnaround = last_trip(day, vehicle), day.vehicles[vehicle].turnaround
    node, span = ahead_known, stored(ahead, ahead_known)
    while nodes[node].after != head:
        leg, node = nodes[node].leg, wide(nodes[node].after)
        if is_site(day, node):
            span = join(span, leg, delivery(nodes[node]))
        else:
            span, node = join(span, leg, lasting(turnaround)), wide(nodes[node].later)
        _store(ahead, node, span)
    node, span, first = behind_known, stored(behind, behind_known), nodes[head].later
    while nodes[node].before != first:
        node = wide(nodes[node].before)
        if is_site(day, node):
            span = join(delivery(nodes[node]), nodes[node].leg, span)
        else:
            span, node = join(lasting(turnaround), nodes[node].leg, span), wide(nodes[node].earlier)
        _store(behind, node, span)
