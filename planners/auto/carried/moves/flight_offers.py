"""The cheapest new flight for a chain of waiting customers.

Pairs of slots are tried for as long as a drone is free and its battery lasts, each in O(1).
"""

import math
from typing import NamedTuple

from planners.auto.carried.moves.offers import cost_of_delay, outbids
from planners.auto.carried.moves.slots import Errand, errand_of, list_slots
from planners.auto.carried.schedule.layout import BY_NEW_FLIGHT, NONE, Problem, Record, State
from planners.auto.carried.schedule.margins import caution_of, extra_wait, margin_for
from planners.auto.carried.schedule.measuring import trace, try_flight
from planners.auto.carried.schedule.pricing import price_of_excess, price_of_handover
from planners.compiling import subroutine
from planners.flight import PACE

MOST_SLOTS_SPANNED = 60


class Sortie(NamedTuple):
    """An errand up to its last customer, flown from one slot."""

    leaves: float
    done: float
    lead: float
    """Of ``done``."""
    start_by: float
    cost: float
    """Of the flight so far, but for its time."""
    delay_cost: float
    """Of holding the vehicle up for the launch."""
    per_second: float


@subroutine
def offer_flights(problem: Problem, state: State, first: int, fleet: int) -> None:
    """Offer a flight of the fleet from each slot to each that can take it."""
    errand = errand_of(problem, state, first, fleet)
    if not (errand.battery >= 0 and errand.cost < state.offer[0].cost):
        return
    count, terms = list_slots(problem, state, errand), problem.terms
    for place in range(count):
        origin = state.slots[place]
        if not origin.launches or errand.cruise_cost * origin.out >= state.offer[0].cost:
            continue
        sortie = _set_out(problem, state, errand, origin)
        if not sortie.cost + sortie.delay_cost < state.offer[0].cost:
            continue
        _offer_returns(problem, state, errand, sortie, place, count)
        if origin.fewest > 0 and not state.routes[state.windows[origin.window].route].parked:
            if terms.land_at_depot:
                _offer_lone_landing(problem, state, errand, sortie, origin)
            if terms.change_vehicle:
                _offer_changes(problem, state, errand, sortie, origin, count)


@subroutine
def _set_out(problem: Problem, state: State, errand: Errand, origin: Record) -> Sortie:
    terms, fleet, window = problem.terms, problem.fleets[errand.fleet], state.windows[origin.window]
    leaves, lead, start_by = origin.ready + fleet.launch, origin.lead + fleet.launch, math.inf
    cost = errand.cost + errand.cruise_cost * origin.out
    if terms.timed:
        leave_by = errand.begin_by - origin.out
        held = errand.done_from - errand.seconds - origin.out
        if not (state.routes[window.route].parked or problem.air.wary):
            spare = max(0.0, errand.battery - 2 * origin.out * errand.out_drain)
            held -= spare / 2 / errand.hover_drain if errand.hover_drain > 0 else math.inf
        leaves = max(leaves, min(held, leave_by))
        start_by = min(origin.due, max(leave_by, leaves)) - lead
        cost += price_of_excess(terms.late_price, leaves, leave_by)
        cost += price_of_excess(terms.late_price, leaves, origin.due) * max(1.0, origin.tardy)
        customer = errand.first if terms.change_price > 0 else NONE
        while customer != NONE:
            cost += price_of_handover(problem, customer, window.route)
            customer = state.nodes[customer].next
    delay_cost = math.inf
    if leaves - origin.time <= origin.leeway and cost < state.offer[0].cost:
        need = origin.need
        delay_cost = cost_of_delay(problem, state, window, leaves + need, lead + need, start_by)
    flown = origin.out + errand.seconds
    done, per_second = (
        max(leaves + flown, errand.done_from),
        fleet.per_second + state.work[0].thrift * fleet.scarcity,
    )
    return Sortie(leaves, done, lead + flown, start_by, cost, delay_cost, per_second)


@subroutine
def _hire(problem: Problem, state: State, fleet: int, slot: Record) -> float:
    """The fixed cost, if a drone can be away at this slot only by using one that never flies."""
    work, fixed = state.work[0], problem.fleets[fleet].fixed
    number = state.windows[slot.window].route
    route = state.routes[number]
    if fixed == 0 or route.parked or work.appetite > 1:
        return 0.0
    if slot.aboard > state.stock[route.finish, fleet].unflown + int(number == work.dismissing):
        return 0.0
    return float(fixed * (1 - work.lenience))


@subroutine
def _offer_returns(
    problem: Problem, state: State, errand: Errand, sortie: Sortie, place: int, count: int
) -> None:
    """Offer the flights from one slot that come back to the same vehicle."""
    slots, bold, origin = state.slots, state.work[0].bold, state.slots[place]
    fleet, window = problem.fleets[errand.fleet], state.windows[origin.window]
    parked = state.routes[window.route].parked
    delay, waited, hire = sortie.leaves - origin.time, 0.0, 0.0
    for onward in range(place, min(count, place + MOST_SLOTS_SPANNED)):
        slot = slots[onward]
        if slot.window != origin.window or slot.aboard < 1:
            break
        if onward > place and slot.wait > 0:
            waited += slot.wait if bold else 0.0
            if slot.launched < origin.time:
                delay = max(0.0, delay - slot.wait)
        if fleet.fixed > 0:
            hire = max(hire, _hire(problem, state, errand.fleet, slot))
        there = slot.time + delay
        # A bold move counts on holding the launch for as long as the vehicle would wait.
        aloft = there - sortie.leaves - waited
        least = sortie.cost + sortie.delay_cost + hire + sortie.per_second * aloft
        if least >= state.offer[0].cost or _outlasts(errand, origin, aloft):
            break
        if not (parked or _may_fly(problem, state, origin, slot)):
            continue
        arrives = sortie.done + slot.back
        start = max(there, arrives, slot.landing_time if slot.stop != origin.stop else 0.0)
        hovers = start - sortie.leaves - origin.out - errand.seconds - slot.back
        if not _lasts(errand, origin, slot.back, max(0.0, hovers - waited)):
            continue
        own = sortie.cost + hire + errand.cruise_cost * slot.back
        own += sortie.per_second * (start - sortie.leaves)
        if not own + sortie.delay_cost < state.offer[0].cost:
            continue
        # The price of a finish is convex, so it rises at least as fast as it does at the start.
        later = max(0.0, start + fleet.recovery + slot.landing_need - window.finish)
        if own + state.routes[window.route].slope * later >= state.offer[0].cost:
            continue
        lead = max(slot.lead + fleet.launch, sortie.lead + slot.back)
        cost = _cost_of_recovery(problem, state, fleet, slot, start, lead, sortie.start_by)
        if problem.air.wary and own + cost < state.offer[0].cost:
            start += _delay_by_chance(problem, state, errand, origin, slot, there - arrives)
            if start == math.inf:
                continue
            cost = _cost_of_recovery(problem, state, fleet, slot, start, lead, sortie.start_by)
        _bid(state, errand, own + max(cost, sortie.delay_cost), origin.node, slot.node)


@subroutine
def _cost_of_recovery(
    problem: Problem,
    state: State,
    fleet: Record,
    slot: Record,
    start: float,
    lead: float,
    start_by: float,
) -> float:
    """What it costs the vehicle to begin a recovery at a slot, at this time and ``lead``."""
    end, lead, need = start + fleet.recovery, lead + fleet.recovery, slot.landing_need
    if end - slot.time > slot.leeway:
        return math.inf
    late = 0.0
    if end > slot.due:
        late = price_of_excess(problem.terms.late_price, end, slot.due) * max(1.0, slot.tardy)
    window, start_by = state.windows[slot.window], min(start_by, slot.due - lead)
    return late + cost_of_delay(problem, state, window, end + need, lead + need, start_by)


@subroutine
def _delay_by_chance(
    problem: Problem, state: State, errand: Errand, origin: Record, slot: Record, gap: float
) -> float:
    """The expected extra wait at the rendezvous; infinite if the flight lacks its margin."""
    nodes, fleet = state.nodes, errand.fleet
    count = trace(state, nodes[origin.node].site, errand.first, nodes[slot.node].site)
    seconds, allowance, _ = try_flight(problem, state, fleet, count)
    busy = slot.busy - origin.busy
    variance = slot.variance - origin.variance + (slot.shared - origin.shared) ** 2
    caution = caution_of(problem, state, errand.first)
    if busy + margin_for(problem, fleet, caution, allowance, busy, variance) > allowance:
        return math.inf
    if state.routes[nodes[slot.node].route].parked:
        return 0.0
    return extra_wait(problem, fleet, seconds, variance, gap)


@subroutine
def _may_fly(problem: Problem, state: State, origin: Record, slot: Record) -> bool:
    """Whether the rules allow a flight between two slots."""
    terms = problem.terms
    if origin.at_depot and slot.at_depot and not terms.depot_to_depot:
        return False
    if origin.stop != slot.stop:
        return bool(slot.lands)
    stop = state.nodes[slot.stop]
    fills_up = (
        stop.tally == stop.tally_back
        and state.nodes[stop.tally].flights + 2 > terms.flights_per_stop
    )
    return bool(slot.loops and terms.return_to_launch and not fills_up)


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
    problem: Problem, state: State, errand: Errand, sortie: Sortie, origin: Record
) -> None:
    terms, window, fleet = problem.terms, state.windows[origin.window], problem.fleets[errand.fleet]
    last = state.routes[window.route].last
    home = state.nodes[last]
    if state.nodes[home.tally_back].flights >= terms.flights_per_stop:
        return
    if origin.stop == last and not terms.return_to_launch:
        return
    back = problem.air.distances[errand.last, home.site] * problem.air.drone[errand.fleet, PACE]
    hovers = sortie.done - sortie.leaves - origin.out - errand.seconds
    if (origin.at_depot and not terms.depot_to_depot) or not _lasts(errand, origin, back, hovers):
        return
    lands, cost = sortie.done + back, sortie.delay_cost
    if terms.wait_for_drones:
        cost = max(
            cost, cost_of_delay(problem, state, window, lands, sortie.lead + back, sortie.start_by)
        )
    cost += sortie.cost + errand.cruise_cost * back + fleet.per_second * (lands - sortie.leaves)
    cost += state.work[0].thrift * fleet.scarcity * (window.finish - sortie.leaves)
    _bid(state, errand, cost + _hire(problem, state, errand.fleet, origin), origin.node, NONE)


@subroutine
def _offer_changes(
    problem: Problem, state: State, errand: Errand, sortie: Sortie, origin: Record, count: int
) -> None:
    """Offer the flights from a slot to the other vehicles."""
    fleet, route = problem.fleets[errand.fleet], state.windows[origin.window].route
    least = sortie.cost + sortie.delay_cost + _hire(problem, state, errand.fleet, origin)
    for place in range(count):
        slot = state.slots[place]
        if not slot.lands or state.windows[slot.window].route == route:
            continue
        start = max(sortie.done + slot.back, slot.landing_time)
        cost = least + errand.cruise_cost * slot.back + sortie.per_second * (start - sortie.leaves)
        if not cost < state.offer[0].cost:
            continue
        hovers = start - sortie.leaves - origin.out - errand.seconds - slot.back
        hovers = 0.0 if state.work[0].bold else hovers
        if _may_fly(problem, state, origin, slot) and _lasts(errand, origin, slot.back, hovers):
            cost += _cost_of_recovery(problem, state, fleet, slot, start, slot.lead, math.inf)
            _bid(state, errand, cost, origin.node, slot.node)
