"""The cheapest new flight for a chain of waiting customers.

A slot is the moment after a node, where a launch or a recovery could go. Pairs of slots are tried
for as long as a drone is free and its battery lasts, each in O(1).
"""

import math
from typing import NamedTuple

from planners.auto.carried.compiling import subroutine
from planners.auto.carried.moves.offers import cost_of_delay, has_for, outbids
from planners.auto.carried.schedule.editing import is_loop, trace, try_flight
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BY_NEW_FLIGHT,
    DELIVER,
    LAUNCH,
    NONE,
    PLENTY,
    RECOVER,
    Problem,
    Record,
    Records,
    State,
    Terms,
)
from planners.auto.carried.schedule.margins import caution_of, extra_wait, margin_for, scatter
from planners.auto.carried.schedule.scope import drones_gained
from planners.flight import CRUISE, FULL_BATTERY, HOVER, PACE, RESERVE, drain, fly_as_expected

MOST_SLOTS_SPANNED = 60


class Errand(NamedTuple):
    """A chain of customers for one fleet. Drains are shares of a battery per second."""

    fleet: int
    first: int
    last: int
    parcels: int
    holder: int
    seconds: float
    """All of the flight but the cruise to the first customer and from the last."""
    battery: float
    """The share that is left for those two, and for hovering."""
    out_drain: float
    back_drain: float
    hover_drain: float


@subroutine
def offer_flights(problem: Problem, state: State, first: int, fleet: int) -> None:
    """Offer a flight of the fleet from each slot to each that can take it."""
    errand = _errand(problem, state, first, fleet)
    if not errand.battery >= 0:
        return
    count = 0
    for number in range(state.work[0].windows):
        if state.routes[state.windows[number].route].fleet == problem.fleets[fleet].carrier:
            end = _list_slots(problem, state, errand, number, count)
            _look_ahead(problem, state, fleet, count, end)
            count = end
    for place in range(count):
        if state.slots[place].launches:
            _offer_from(problem, state, errand, place, count)


@subroutine
def _errand(problem: Problem, state: State, first: int, fleet: int) -> Errand:
    air, path = problem.air, state.scratch
    count = trace(state, first, first, first)
    last = path[count - 1] = path[count - 2]
    seconds, used = fly_as_expected(air, fleet, path, count)
    holder, parcels, payload = problem.sites[first].holder, 0, 0.0
    for place in range(1, count - 1):
        site = problem.sites[path[place]]
        parcels += site.parcels
        payload += air.weight[path[place]]
        if site.holder != holder or not problem.allowed[fleet, path[place]]:
            used = math.inf
    if parcels > problem.fleets[fleet].capacity or payload > problem.fleets[fleet].payload:
        used = math.inf
    hover = air.power[fleet, HOVER, 0] if problem.terms.wait_in_air else 0.0
    out, back = drain(air.power, fleet, CRUISE, payload), air.power[fleet, CRUISE, 0]
    battery = FULL_BATTERY - air.drone[fleet, RESERVE] - used
    return Errand(fleet, first, last, parcels, holder, seconds, battery, out, back, hover)


@subroutine
def _list_slots(problem: Problem, state: State, errand: Errand, number: int, count: int) -> int:
    """Add the slots of a window to the ``count`` that are listed, and return the new count."""
    nodes, terms, window = state.nodes, problem.terms, state.windows[number]
    route, distances = state.routes[window.route], problem.air.distances
    pace, swap = problem.air.drone[errand.fleet, PACE], problem.fleets[errand.fleet].swap
    room_aboard = route.capacity - errand.parcels
    aboard, swapped = state.stock[window.head, errand.fleet].aboard, 0.0
    out = back = busy = variance = shared = 0.0
    at = window.head
    while at != window.tail:
        node, slot = nodes[at], state.slots[count]
        after = nodes[node.next]
        if node.kind == ARRIVE:
            out = distances[node.site, errand.first] * pace
            back = distances[errand.last, node.site] * pace
        aboard += drones_gained(node.kind, node.fleet == errand.fleet)
        if problem.air.wary:
            own, drift = scatter(problem, node)
            busy, variance, shared = busy + node.duration, variance + own, shared + drift
            slot.busy, slot.variance, slot.shared = busy, variance, shared
        slot.wait = 0.0
        if node.kind == RECOVER:
            slot.wait, slot.launched = node.start - nodes[node.prev].end, node.leaves
            swapped = node.end + swap if node.fleet == errand.fleet else swapped
        slot.node, slot.window, slot.stop, slot.aboard = at, number, node.stop, aboard
        slot.tally = nodes[node.stop].tally
        slot.room = PLENTY if route.parked else terms.flights_per_stop - nodes[slot.tally].flights
        slot.out, slot.back, slot.at_depot = out, back, problem.sites[node.site].is_depot
        slot.time = slot.landing_time = node.end
        slot.ready = max(node.end, swapped) if aboard == 1 else node.end
        slot.need = slot.landing_need = after.duration + after.rest
        slot.leeway = math.inf if state.work[0].bold else node.leeway
        slot.lands = slot.loops = slot.room > 0 and not after.pinned_action
        slot.launches = (
            slot.lands
            and aboard > 0
            and out * errand.out_drain <= errand.battery
            and node.load + node.load_ahead <= room_aboard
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


@subroutine
def _offer_from(problem: Problem, state: State, errand: Errand, place: int, count: int) -> None:
    """Offer the flights from one slot that come back to the same vehicle, then the others."""
    slots, work, terms = state.slots, state.work[0], problem.terms
    origin, fleet = slots[place], problem.fleets[errand.fleet]
    window = state.windows[origin.window]
    parked = state.routes[window.route].parked
    leaves = origin.ready + fleet.launch
    delay = leaves - origin.time
    least = cost_of_delay(problem, state, window, leaves + origin.need)
    if delay > origin.leeway or least >= state.offer[0].cost:
        return
    thrift = work.thrift * fleet.scarcity
    waited = 0.0
    for onward in range(place, min(count, place + MOST_SLOTS_SPANNED)):
        slot = slots[onward]
        if slot.window != origin.window or slot.aboard < 1:
            break
        if onward > place and slot.wait > 0:
            waited += slot.wait
            if slot.launched < origin.time:
                delay = max(0.0, delay - slot.wait)
        there = slot.time + delay
        # A bold move counts on holding the launch for as long as the vehicle would wait.
        aloft = there - leaves - (waited if work.bold else 0.0)
        if least + thrift * aloft >= state.offer[0].cost or _outlasts(errand, origin, aloft):
            break
        if not (parked or _may_fly(terms, origin, slot)):
            continue
        arrives = leaves + origin.out + errand.seconds + slot.back
        start = max(there, arrives, slot.landing_time if slot.stop != origin.stop else 0.0)
        hovers = max(0.0, start - arrives - (waited if work.bold else 0.0))
        if not _lasts(errand, origin, slot.back, hovers):
            continue
        if start + fleet.recovery - slot.time > slot.leeway:
            continue
        finish = start + fleet.recovery + slot.landing_need
        cost = max(least, cost_of_delay(problem, state, window, finish)) + thrift * (start - leaves)
        if problem.air.wary and cost < state.offer[0].cost:
            finish += _delay_by_chance(problem, state, errand, origin, slot, there - arrives)
            cost = max(least, cost_of_delay(problem, state, window, finish))
            cost += thrift * (start - leaves)
        _bid(state, errand, cost, origin.node, slot.node)
    if origin.fewest > 0 and not parked:
        if terms.land_at_depot:
            _offer_lone_landing(problem, state, errand, origin, least)
        if terms.change_vehicle:
            _offer_changes(problem, state, errand, origin, least, count)


@subroutine
def _delay_by_chance(
    problem: Problem, state: State, errand: Errand, origin: Record, slot: Record, gap: float
) -> float:
    """The expected extra wait at the rendezvous; infinite if the flight lacks its margin."""
    nodes, fleet = state.nodes, errand.fleet
    count = trace(state, nodes[origin.node].site, errand.first, nodes[slot.node].site)
    seconds, allowance = try_flight(problem, state, fleet, count)
    busy = slot.busy - origin.busy
    variance = slot.variance - origin.variance + (slot.shared - origin.shared) ** 2
    caution = caution_of(problem, state, errand.first)
    if (
        allowance < 0
        or busy + margin_for(problem, fleet, caution, allowance, busy, variance) > allowance
    ):
        return math.inf
    if state.routes[nodes[slot.node].route].parked:
        return 0.0
    return extra_wait(problem, fleet, seconds, variance, gap)


@subroutine
def _may_fly(terms: Terms, origin: Record, slot: Record) -> bool:
    """Whether the rules allow a flight between two slots."""
    if origin.tally == slot.tally and slot.room < 2:
        return False
    if origin.stop == slot.stop:
        return bool(slot.loops and terms.return_to_launch)
    return bool(slot.lands and not (terms.fixed_order and origin.at_depot and slot.at_depot))


@subroutine
def _lasts(errand: Errand, origin: Record, back: float, hovers: float) -> bool:
    used = origin.out * errand.out_drain + back * errand.back_drain + hovers * errand.hover_drain
    return bool(used <= errand.battery)


@subroutine
def _outlasts(errand: Errand, origin: Record, aloft: float) -> bool:
    """Whether no flight from a slot can stay so long in the air, wherever it lands."""
    rate = min(errand.back_drain, errand.hover_drain)
    used = origin.out * errand.out_drain + (aloft - origin.out - errand.seconds) * rate
    return bool(used > errand.battery)


@subroutine
def _bid(state: State, errand: Errand, cost: float, after: int, until: int) -> None:
    if outbids(state, cost):
        offer = state.offer[0]
        offer.kind, offer.fleet = BY_NEW_FLIGHT, errand.fleet
        offer.after, offer.until = after, until


@subroutine
def _offer_lone_landing(
    problem: Problem, state: State, errand: Errand, origin: Record, least: float
) -> None:
    terms, window = problem.terms, state.windows[origin.window]
    last = state.routes[window.route].last
    home = state.nodes[last]
    if state.nodes[home.tally].flights + int(origin.stop == last) >= terms.flights_per_stop:
        return
    if origin.stop == last and not terms.return_to_launch:
        return
    back = problem.air.distances[errand.last, home.site] * problem.air.drone[errand.fleet, PACE]
    if (terms.fixed_order and origin.at_depot) or not _lasts(errand, origin, back, 0.0):
        return
    fleet = problem.fleets[errand.fleet]
    leaves = origin.ready + fleet.launch
    if terms.wait_for_drones:
        lands = leaves + origin.out + errand.seconds + back
        least = max(least, cost_of_delay(problem, state, window, lands))
    lost = state.work[0].thrift * fleet.scarcity * (window.finish - leaves)
    _bid(state, errand, least + lost, origin.node, NONE)


@subroutine
def _offer_changes(
    problem: Problem, state: State, errand: Errand, origin: Record, least: float, count: int
) -> None:
    """Offer the flights from a slot to the other vehicles."""
    fleet, work = problem.fleets[errand.fleet], state.work[0]
    route, thrift = state.windows[origin.window].route, work.thrift * fleet.scarcity
    leaves = origin.ready + fleet.launch
    for place in range(count):
        slot = state.slots[place]
        if not slot.lands:
            continue
        window = state.windows[slot.window]
        arrives = leaves + origin.out + errand.seconds + slot.back
        start = max(arrives, slot.landing_time)
        cost = least + thrift * (start - leaves)
        if window.route == route or cost >= state.offer[0].cost:
            continue
        if start + fleet.recovery - slot.time > slot.leeway:
            continue
        hovers = 0.0 if work.bold else start - arrives
        if _may_fly(problem.terms, origin, slot) and _lasts(errand, origin, slot.back, hovers):
            finish = start + fleet.recovery + slot.landing_need
            cost += cost_of_delay(problem, state, window, finish)
            _bid(state, errand, cost, origin.node, slot.node)
