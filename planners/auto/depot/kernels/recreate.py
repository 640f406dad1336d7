"""Putting a customer back where it adds the least value.

Each place is priced in constant time. For an intricate vehicle that price is an estimate, so the
cheapest few are kept on a shortlist and tried in turn.
"""

import math

import numpy as np

from planners.auto.depot.kernels.day import (
    OUT,
    TRACE,
    Day,
    Nodes,
    last_trip,
    smaller,
    vehicle_of,
    wide,
)
from planners.auto.depot.kernels.rings import (
    open_trip,
    overload,
    put_in,
    release_if_empty,
    take_out,
)
from planners.auto.depot.kernels.score import cost_of, retime, retime_changed, rough, strain
from planners.auto.depot.kernels.spans import Span, join, lasting, respan, spread, stored
from planners.compiling import subroutine
from planners.kernel import below, uniform

FEW_NEIGHBOURS = 3
SHUNNING = 20.0
TRIES_AFTER_SUCCESS = 2


@subroutine
def serve(day: Day, customer: int, bar: float, shunned: int, favoured: int) -> bool:
    """Put a customer in at the lowest price below ``bar``. False if there is none.

    A ``shunned`` team asks far more. A ``favoured`` one takes it on a new trip if it can.
    """
    progress = day.progress[0]
    progress.offers, progress.bar = 0, bar
    if favoured != OUT:
        progress.bar = day.aim[0].per_fault / 2
        _ask_team(day, customer, favoured, 1.0)
        if _take_offer(day, customer, day.aim[0].per_fault / 2):
            return True
        progress.offers, progress.bar = 0, bar
    for team in range(len(day.teams)):
        _ask_team(day, customer, team, SHUNNING if team == shunned else 1.0)
    _ask_neighbours(day, customer, shunned)
    return _take_offer(day, customer, bar)


@subroutine
def idlest_of(day: Day, number: int) -> int:
    """A team's vehicle with the least to do. An unused one is mostly found at once."""
    team, totals = day.teams[number], day.totals
    if totals[team.idlest].trips:
        for mate in range(team.first, team.first + team.size):
            if not totals[mate].trips:
                team.idlest = mate
                break
            if totals[mate].busy < totals[team.idlest].busy:
                team.idlest = mate
    return int(team.idlest)


@subroutine
def _ask_team(day: Day, customer: int, number: int, factor: float) -> None:
    """Offers for a further trip, and for both ends of the idlest vehicle's last one."""
    if day.visit[customer, number] == math.inf:
        return
    nodes, team, idlest = day.nodes, day.teams[number], idlest_of(day, number)
    traits, head = day.vehicles[idlest], last_trip(day, idlest)
    if traits.has_last_trip:
        _offer(day, customer, idlest, head, False, factor)
        if nodes[head].stops:
            _offer(day, customer, idlest, wide(nodes[head].before), False, factor)
    if not traits.repeats:
        return
    if day.aim[0].hurries and not traits.timed:
        _offer(day, customer, idlest, wide(nodes[head].later), True, factor)
        return
    way = day.legs[traits.length_layer, customer, traits.depot]
    way += day.legs[traits.length_inward, customer, traits.depot]
    least = traits.per_metre * traits.scale * way + (0.0 if traits.per_second else traits.per_trip)
    for mate in range(team.first, team.first + team.size):
        if mate != idlest and not day.totals[mate].trips:
            continue
        head = later = last_trip(day, mate)
        while least < day.progress[0].bar:
            later = wide(nodes[later].later)
            _offer(day, customer, mate, later, True, factor)
            if later == head or not traits.timed:
                break


@subroutine
def _ask_neighbours(day: Day, customer: int, shunned: int) -> None:
    """Offers beside its former neighbours, and the nearest customers whose trips have room.

    Where that gives little choice, it goes on to farther ones and then to strangers, who are taken
    at random.
    """
    tactics, progress, former = day.tactics[0], day.progress[0], day.kept[customer]
    near, sought = day.neighbours[customer], day.sought
    progress.stamp += 1
    sought[0], sought[1] = former.before, former.after
    count, _, _ = _with_room(day, customer, sought[: 2 * (former.trip != OUT)], 0)
    count, found, rank = _with_room(day, customer, near, count)
    _ask_beside(day, customer, count, shunned)
    needs_a_place = progress.bar >= day.aim[0].per_missed
    while rank < len(near) and needs_a_place and not progress.offers:
        count, _, looked_at = _with_room(day, customer, near[rank:], 0)
        _ask_beside(day, customer, count, shunned)
        rank += looked_at
    if found >= FEW_NEIGHBOURS and (progress.offers or not needs_a_place):
        return
    strangers, first = (
        min(tactics.strangers, len(day.customers)),
        below(day.random, len(day.customers)),
    )
    for place in range(strangers):
        sought[place] = day.customers[first - place]
    rank = 0
    while rank < strangers:
        count, _, looked_at = _with_room(day, customer, sought[rank:strangers], 0)
        _ask_beside(day, customer, count, shunned)
        rank += looked_at


@subroutine
def _with_room(day: Day, customer: int, among: Nodes, count: int) -> tuple[int, int, int]:
    """Add to ``day.beside`` the first few nodes whose trips have room, and those trips' own.

    Returns the new count, how many of ``among`` were added, and how many were looked at. Like
    ``_ask_beside`` it hardly branches, since mispredictions would take most of the search's time.
    """
    nodes, vehicles, beside, seen = day.nodes, day.vehicles, day.beside, day.seen
    parcels, weight, stamp = nodes[customer].parcels, nodes[customer].weight, day.progress[0].stamp
    enough, trip_ends = day.tactics[0].enough_neighbours, day.tactics[0].trip_ends
    lenient, last, roomy = not day.aim[0].strict, np.uint32(len(vehicles) - 1), day.roomy
    found = looked_at = 0
    while looked_at < len(among) and found < enough:
        number = nodes[among[np.uint32(looked_at)]].trip
        trip = nodes[number]
        traits = vehicles[min(trip.vehicle, last)]
        fits = (trip.parcels + parcels <= traits.capacity) & (
            trip.weight + weight <= traits.max_payload
        )
        fits = (fits | lenient) & (trip.stops > 0)
        roomy[np.uint32(looked_at)] = number * fits
        found, looked_at = found + fits, looked_at + 1
    first = count
    for rank in range(looked_at):
        beside[np.uint32(count)] = among[rank]
        count += roomy[rank] != 0
    for entry in range(first, count if trip_ends else first):
        ends = np.uint32(nodes[beside[entry]].trip)
        if seen[ends] != stamp:
            seen[ends], beside[count], count = stamp, ends, count + 1
    return count, found, looked_at


@subroutine
def _ask_beside(day: Day, customer: int, count: int, shunned: int) -> None:
    """Bound the price on both sides of each node in ``day.beside``, and ask where it may be low."""
    nodes, vehicles, all_totals, beside = day.nodes, day.vehicles, day.totals, day.beside
    legs, visits, bounds, row = day.legs, day.visit[customer], day.bounds, np.uint32(customer)
    parcels, weight, per_overload = nodes[row].parcels, nodes[row].weight, day.aim[0].per_overload
    lenient, lowest, cheapest = not day.aim[0].strict, math.inf, 0
    for entry in range(count):
        stop = nodes[beside[entry]]
        trip, prior = nodes[np.uint32(stop.trip)], nodes[stop.before]
        traits, totals = vehicles[trip.vehicle], all_totals[trip.vehicle]
        least = visits[traits.team]
        least = least * totals.slope if least < math.inf else least
        if lenient:
            over = overload(traits, trip.parcels + parcels, trip.weight + weight, 0.0)
            least += per_overload * (over - overload(traits, trip.parcels, trip.weight, 0.0))
        if traits.per_metre > 0:
            outward, inward = traits.length_layer, traits.length_inward
            first, second = prior.metres * traits.per_scale, stop.metres * traits.per_scale
        else:
            outward, inward = traits.time_layer, traits.time_inward
            first, second = prior.leg * traits.per_pace, stop.leg * traits.per_pace
        first = legs[inward, row, prior.site] + legs[outward, row, stop.goal] - first
        second = legs[inward, row, stop.site] + legs[outward, row, nodes[stop.after].goal] - second
        first, second = least + totals.per_unit * first, least + totals.per_unit * second
        bounds[2 * entry], bounds[2 * entry + 1] = first, second
        cheapest = 2 * entry + (second < first) if smaller(first, second) < lowest else cheapest
        lowest = smaller(smaller(first, second), lowest)
    progress = day.progress[0]
    if lowest >= progress.bar:
        return
    for turn in range(-1, 2 * count):
        place = np.uint32(cheapest if turn < 0 else turn)
        if bounds[place] < progress.bar:
            node = beside[place // 2]
            before = wide(node if place % 2 else nodes[node].before)
            if day.asked[before] != progress.stamp:
                day.asked[before], vehicle = progress.stamp, vehicle_of(day, before)
                factor = SHUNNING if vehicles[vehicle].team == shunned else 1.0
                _offer(day, customer, vehicle, before, False, factor)


@subroutine
def _offer(day: Day, customer: int, vehicle: int, before: int, opens: bool, factor: float) -> None:
    """Price the customer next after a node or, if it ``opens`` a trip, just before that trip."""
    aim, legs, row = day.aim[0], day.legs, np.uint32(customer)
    traits, totals = day.vehicles[np.uint32(vehicle)], day.totals[np.uint32(vehicle)]
    own, prior = day.nodes[row], day.nodes[np.uint32(before)]
    origin = traits.depot if opens else prior.site
    goal = traits.depot if opens else day.nodes[prior.after].goal
    there = legs[traits.time_inward, row, origin] * traits.pace
    onwards = legs[traits.time_layer, row, goal] * traits.pace
    onwards += traits.turnaround + prior.leg if opens else 0.0
    visit, span = day.visit[row, traits.team], lasting(0.0)
    if traits.timed:
        if traits.stale:
            respan(day, vehicle)
        span = join(stored(day.ahead, before), there, Span(visit, own.earliest, own.latest, 0.0))
        span = join(span, onwards, stored(day.behind, wide(prior.after)))
    seconds = there + visit + onwards - prior.leg
    surcharge, finish, excess = rough(day, vehicle, totals.busy + seconds, span)
    excess -= totals.rough_excess
    if aim.strict and excess > TRACE and day.progress[0].bar < aim.per_fault:
        return
    metres = legs[traits.length_inward, row, origin] + legs[traits.length_layer, row, goal]
    metres *= traits.scale
    trip = day.nodes[np.uint32(prior.trip)]
    if opens:
        over = overload(traits, own.parcels, own.weight, seconds)
    else:
        metres -= prior.metres
        over = overload(
            traits, trip.parcels + own.parcels, trip.weight + own.weight, trip.time + seconds
        )
        over -= overload(traits, trip.parcels, trip.weight, trip.time)
    price = cost_of(traits, metres, seconds, int(opens or not trip.stops)) - traits.fixed
    price += surcharge - totals.rough_surcharge + aim.per_excess * excess + aim.per_overload * over
    if not totals.trips:
        price += cost_of(traits, totals.metres, totals.busy, 0)
    if aim.hurries:
        finish += totals.finish - totals.rough_finish
        price += strain(day, vehicle, finish) - strain(day, vehicle, totals.finish)
    price *= factor if price > 0 else 1.0
    if aim.strict and (excess > TRACE or over > TRACE):
        price += aim.per_fault
    if price < day.progress[0].bar:
        _shortlist(day, price, vehicle, before, opens)


@subroutine
def _shortlist(day: Day, price: float, vehicle: int, before: int, opens: bool) -> None:
    progress, offers, tactics = day.progress[0], day.offers, day.tactics[0]
    # Overlooking a place now and then lets the same customers go back in other ways.
    if progress.offers and uniform(day.random) < tactics.blinking:
        return
    slot = min(progress.offers, tactics.shortlist - 1)
    progress.offers = slot + 1
    while slot and offers[slot - 1].price > price:
        offers[slot] = offers[slot - 1]
        slot -= 1
    offer = offers[slot]
    offer.price, offer.vehicle, offer.before, offer.opens = price, vehicle, before, opens
    if not day.vehicles[vehicle].intricate:
        progress.offers, progress.bar = slot + 1, price
    elif progress.offers == tactics.shortlist:
        progress.bar = offers[progress.offers - 1].price


@subroutine
def _take_offer(day: Day, customer: int, bar: float) -> bool:
    """Try the offers in turn, until no estimate is left below the best true price."""
    offers, count, ledger, aim = day.offers, day.progress[0].offers, day.ledger[0], day.aim[0]
    best, tries, untried = wide(OUT), count, day.ledger[2]
    # An estimate can be too high, so now and then all are tried.
    trusting = count < 2 or uniform(day.random) >= day.tactics[0].doubting
    for slot in range(count):
        is_exact = not day.vehicles[offers[slot].vehicle].intricate
        if (trusting or is_exact) and (offers[slot].price >= bar or tries <= 0):
            break
        day.ledger[2], day.untried[0] = day.ledger[0], day.totals[offers[slot].vehicle]
        _accept(day, customer, slot)
        if is_exact:
            return True
        price, is_sound = ledger.value - untried.value, ledger.fault <= untried.fault + TRACE
        price += aim.per_fault if aim.strict and not is_sound else 0.0
        rival = offers[slot + 1].price if slot + 1 < count else math.inf
        tries = min(tries - 1, TRIES_AFTER_SUCCESS) if is_sound else tries - 1
        if price < bar:
            if trusting and price <= rival + TRACE * abs(rival):
                return True
            best, bar = slot, price
        _withdraw(day, customer, offers[slot].vehicle)
    if best != OUT:
        _accept(day, customer, best)
    return best != OUT


@subroutine
def _withdraw(day: Day, customer: int, vehicle: int) -> None:
    """Take back the offer that was tried."""
    trip = wide(day.nodes[customer].trip)
    take_out(day, customer)
    release_if_empty(day, trip)
    if day.vehicles[vehicle].spares >= 0:
        retime_changed(day)
    else:
        day.ledger[0], day.totals[vehicle] = day.ledger[2], day.untried[0]
        day.totals[vehicle].touched = day.vehicles[vehicle].stale = True


@subroutine
def _accept(day: Day, customer: int, slot: int) -> None:
    offer = day.offers[slot]
    before = open_trip(day, offer.before) if offer.opens else offer.before
    put_in(day, customer, before)
    traits = day.vehicles[offer.vehicle]
    if traits.timed and (offer.opens or traits.stale):
        respan(day, offer.vehicle)
    elif traits.timed:
        spread(day, offer.vehicle, before, wide(day.nodes[customer].after))
    retime(day, offer.vehicle)
