"""Putting a customer back where it adds the least value.

Each place is priced in constant time. For an intricate vehicle that price is an estimate, so the
cheapest few are kept on a shortlist and tried in turn.
"""

import math

import numpy as np

from planners.auto.depot.kernels.day import OUT, TRACE, Day, is_site, last_trip, wide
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

    Where that gives little choice, it goes on to strangers, who are taken at random.
    """
    nodes, vehicles, legs, visits = day.nodes, day.vehicles, day.legs, day.visit[customer]
    tactics, progress, aim = day.tactics[0], day.progress[0], day.aim[0]
    near, own, former = day.neighbours[customer], nodes[customer], day.kept[customer]
    row, strict, seen = np.uint32(customer), aim.strict, day.seen
    progress.stamp += 1
    found, stranger, pending = 0, below(day.random, len(day.customers)), wide(OUT)
    rank = -3 if former.trip != OUT else -1
    while True:
        if pending != OUT:
            node, pending = pending, wide(OUT)
        else:
            rank += 1
            if found >= tactics.enough_neighbours and (
                progress.offers or progress.bar < aim.per_missed
            ):
                return
            if rank < 0:
                node = wide(former.before if rank == -2 else former.after)
            elif rank < len(near):
                node = wide(near[np.uint32(rank)])
            elif rank >= len(near) + tactics.strangers or (
                found >= FEW_NEIGHBOURS and progress.offers
            ):
                return
            else:
                stranger = (stranger if stranger else len(day.customers)) - 1
                node = day.customers[stranger]
        stop = nodes[np.uint32(node)]
        if stop.trip == OUT or seen[np.uint32(node)] == progress.stamp:
            continue
        seen[np.uint32(node)] = progress.stamp
        trip = nodes[np.uint32(stop.trip)]
        if not trip.stops:
            continue
        traits, totals = vehicles[trip.vehicle], day.totals[trip.vehicle]
        visit, least = visits[traits.team], 0.0
        parcels, weight = trip.parcels + own.parcels, trip.weight + own.weight
        if parcels > traits.capacity or weight > traits.max_payload:
            if strict:
                continue
            least = overload(traits, parcels, weight, 0.0)
            least = aim.per_overload * (least - overload(traits, trip.parcels, trip.weight, 0.0))
        if visit == math.inf:
            continue
        found += is_site(day, node) and 0 <= rank < len(near)
        if tactics.trip_ends and seen[np.uint32(stop.trip)] != progress.stamp:
            pending = wide(stop.trip)
        least += totals.slope * visit
        by_length = traits.per_metre > 0
        outward = traits.length_layer if by_length else traits.time_layer
        inward = traits.length_inward if by_length else traits.time_inward
        for side in range(2):
            before = stop.before if side else np.uint32(node)
            prior = nodes[before]
            if seen[before if side else stop.after] == progress.stamp:
                continue
            way = legs[inward, row, prior.site] + legs[outward, row, nodes[prior.after].goal]
            way -= prior.metres * traits.per_scale if by_length else prior.leg * traits.per_pace
            if least + totals.per_unit * way < progress.bar:
                factor = SHUNNING if traits.team == shunned else 1.0
                _offer(day, customer, wide(trip.vehicle), wide(before), False, factor)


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
    best, tries = wide(OUT), count
    for slot in range(count):
        if offers[slot].price >= bar or not tries:
            break
        value, fault = ledger.value, ledger.fault
        _accept(day, customer, slot)
        if not day.vehicles[offers[slot].vehicle].intricate:
            return True
        price = ledger.value - value
        price += aim.per_fault if aim.strict and ledger.fault > fault + TRACE else 0.0
        rival = offers[slot + 1].price if slot + 1 < count else math.inf
        tries -= 1
        if price < bar:
            if price <= rival + TRACE * abs(rival):
                return True
            best, bar, tries = slot, price, min(tries, TRIES_AFTER_SUCCESS)
        trip = wide(day.nodes[customer].trip)
        take_out(day, customer)
        release_if_empty(day, trip)
        retime_changed(day)
    if best != OUT:
        _accept(day, customer, best)
    return best != OUT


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
