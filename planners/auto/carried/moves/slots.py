"""Where a new flight could begin or end. A slot is the moment after a node."""

import math
from typing import NamedTuple

from planners.auto.carried.moves.offers import has_for, has_room
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    LAUNCH,
    RECOVER,
    Problem,
    Record,
    Records,
    State,
)
from planners.auto.carried.schedule.links import is_loop
from planners.auto.carried.schedule.margins import scatter
from planners.auto.carried.schedule.measuring import fit_windows, price_flight, trace
from planners.auto.carried.schedule.scope import drones_gained
from planners.compiling import subroutine
from planners.flight import CRUISE, FULL_BATTERY, HOVER, PACE, RESERVE, drain, fly_as_expected


class Errand(NamedTuple):
    """A chain of customers for one fleet. Drains are shares of a battery per second."""

    fleet: int
    first: int
    last: int
    parcels: int
    weight: float
    holder: int
    seconds: float
    """All of the flight but the cruise to the first customer and from the last."""
    battery: float
    """The share that is left for those two, and for hovering."""
    cost: float
    """Likewise without them."""
    cruise_cost: float
    out_drain: float
    back_drain: float
    hover_drain: float
    done_from: float
    begin_by: float
    """With ``done_from``, what the windows allow for the beginning and end of those seconds."""


@subroutine
def errand_of(problem: Problem, state: State, first: int, fleet: int) -> Errand:
    """Its ``battery`` is negative if the fleet cannot fly it."""
    air, path, drones = problem.air, state.scratch, problem.fleets[fleet]
    count = trace(state, first, first, first)
    last = path[count - 1] = path[count - 2]
    seconds, used = fly_as_expected(air, fleet, path, count)
    holder, parcels, weight = problem.sites[first].holder, 0, 0.0
    for place in range(1, count - 1):
        parcels += state.nodes[path[place]].parcels
        weight += state.nodes[path[place]].weight
        if problem.sites[path[place]].holder != holder or not problem.allowed[fleet, path[place]]:
            used = math.inf
    done_from, begin_by = 0.0, math.inf
    if problem.terms.timed:
        done_from, begin_by = fit_windows(problem, state, fleet, count)
    if parcels > drones.capacity or weight > drones.payload or begin_by == -math.inf:
        used = math.inf
    return Errand(
        fleet,
        first,
        last,
        parcels,
        weight,
        holder,
        seconds,
        FULL_BATTERY - air.drone[fleet, RESERVE] - used,
        price_flight(problem, state, fleet, count, 0.0),
        drones.per_metre / air.drone[fleet, PACE],
        drain(air.power, fleet, CRUISE, weight),
        air.power[fleet, CRUISE, 0],
        air.power[fleet, HOVER, 0] if problem.terms.wait_in_air else 0.0,
        done_from,
        begin_by,
    )


@subroutine
def list_slots(problem: Problem, state: State, errand: Errand) -> int:
    """Fill ``slots`` from the windows of the fleet's carriers, and return how many they are."""
    count, carrier = 0, problem.fleets[errand.fleet].carrier
    for number in range(state.work[0].windows):
        if state.routes[state.windows[number].route].fleet == carrier:
            end = _list_window(problem, state, errand, number, count)
            _look_ahead(problem, state, errand.fleet, count, end)
            count = end
    return count


@subroutine
def _list_window(problem: Problem, state: State, errand: Errand, number: int, count: int) -> int:
    nodes, terms, window = state.nodes, problem.terms, state.windows[number]
    route, distances = state.routes[window.route], problem.air.distances
    pace, swap = problem.air.drone[errand.fleet, PACE], problem.fleets[errand.fleet].swap
    aboard, swapped = state.stock[window.head, errand.fleet].aboard, 0.0
    out = back = busy = variance = shared = 0.0
    at = window.head
    is_open = at_depot = may_leave = may_return = False
    while at != window.tail:
        node, slot = nodes[at], state.slots[count]
        after = nodes[node.next]
        slot.wait = 0.0
        if node.kind == ARRIVE:
            out = distances[node.site, errand.first] * pace
            back = distances[errand.last, node.site] * pace
            site = problem.sites[node.site]
            is_open, at_depot = site.may_launch or route.parked, site.is_depot
            may_leave = route.parked or nodes[node.tally].flights < terms.flights_per_stop
            may_return = route.parked or nodes[node.tally_back].flights < terms.flights_per_stop
            may_leave &= out * errand.out_drain <= errand.battery
        elif node.kind == RECOVER:
            slot.wait, slot.launched = node.start - nodes[node.prev].end, node.leaves
            swapped = node.end + swap if node.fleet == errand.fleet else swapped
        elif node.kind == DELIVER:
            slot.wait, slot.launched = node.start - nodes[node.prev].end, -math.inf
            is_open &= not terms.deliver_last
        aboard += drones_gained(node.kind, node.fleet == errand.fleet)
        if problem.air.wary:
            own, drift = scatter(problem, node)
            busy, variance, shared = busy + node.duration, variance + own, shared + drift
            slot.busy, slot.variance, slot.shared = busy, variance, shared
        slot.node, slot.window, slot.stop, slot.aboard = at, number, node.stop, aboard
        slot.out, slot.back, slot.at_depot = out, back, at_depot
        slot.time = slot.landing_time = node.end
        slot.ready = max(node.end, swapped) if aboard == 1 else node.end
        slot.need = slot.landing_need = after.duration + after.rest
        slot.lead, slot.due, slot.tardy = node.lead, after.due - after.duration, after.tardy
        slot.leeway = math.inf if state.work[0].bold else node.leeway
        is_free = is_open and not after.pinned_action
        slot.lands = slot.loops = is_free and may_return
        slot.launches = (
            is_free
            and may_leave
            and aboard > 0
            and has_room(route, node, errand.parcels, errand.weight)
            and has_for(node, errand.holder)
        )
        if terms.fixed_order and not route.parked:
            _keep_order(nodes, node, slot)
        count += 1
        at = node.next
    return count


@subroutine
def _keep_order(nodes: Records, node: Record, slot: Record) -> None:
    """Close the slots that the fixed order has no place for."""
    after = nodes[node.next]
    arriving = after.kind == RECOVER and not is_loop(nodes, after)
    late = not (arriving or after.kind == DELIVER or after.kind == LAUNCH)
    slot.lands &= node.kind == ARRIVE
    slot.loops &= late and not slot.at_depot
    slot.launches &= late and not (node.kind == RECOVER and is_loop(nodes, node))
    if arriving:
        slot.landing_time = after.start
    if node.kind == LAUNCH:
        slot.need = node.rest


@subroutine
def _look_ahead(problem: Problem, state: State, fleet: int, begin: int, end: int) -> None:
    """Note for a window's slots the fewest drones to come, and the launch that needs a swap."""
    window = state.windows[state.slots[begin].window]
    fewest, swap = state.stock[window.tail, fleet].fewest, problem.fleets[fleet].swap
    need = 0.0
    for place in range(end - 1, begin - 1, -1):
        slot = state.slots[place]
        slot.fewest = fewest = min(fewest, slot.aboard)
        slot.landing_need = max(slot.landing_need, need)
        node = state.nodes[slot.node]
        if swap > 0 and node.kind == LAUNCH and node.fleet == fleet and slot.aboard == 0:
            need = swap + node.duration + node.rest
        elif node.kind == RECOVER and node.fleet == fleet:
            need = 0.0
