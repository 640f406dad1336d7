"""Changing a plan, and changing it back, in constant time. Nothing here times a vehicle."""

import math

import numpy as np

from planners.auto.depot.kernels.day import (
    OUT,
    Day,
    Record,
    is_site,
    larger,
    last_trip,
    vehicle_of,
    wide,
)
from planners.compiling import subroutine
from scenarios.arrays import Ints


@subroutine
def note_change(day: Day, node: int) -> None:
    # Without a branch, which would often be mispredicted.
    changes, record = day.changes, day.nodes[np.uint32(node)]
    changes[np.uint32(changes[0] + 1)] = node
    changes[0] += not record.changed
    record.changed = True


@subroutine
def touch(day: Day, vehicle: int) -> Record:
    """The vehicle's totals, noted as changed."""
    touched, totals = day.touched, day.totals[np.uint32(vehicle)]
    touched[np.uint32(touched[0] + 1)] = vehicle
    touched[0] += not totals.touched
    totals.touched = totals.untimed = True
    return totals


@subroutine
def settle(day: Day, keep: bool) -> None:
    """Keep the changes since the last call, or take them back."""
    nodes, kept, changes = day.nodes, day.kept, day.changes
    for entry in range(1, changes[0] + 1):
        node = np.uint32(changes[entry])
        if keep:
            nodes[node].changed = False
            kept[node] = nodes[node]
        else:
            nodes[node] = kept[node]
    for entry in range(1, day.touched[0] + 1):
        vehicle = day.touched[entry]
        if keep:
            day.totals[vehicle].touched = False
            day.kept_totals[vehicle] = day.totals[vehicle]
        else:
            day.totals[vehicle] = day.kept_totals[vehicle]
            day.vehicles[vehicle].stale = True
    day.ledger[1 if keep else 0] = day.ledger[0 if keep else 1]
    changes[0] = day.touched[0] = 0


@subroutine
def overload(traits: Record, parcels: float, weight: float, time: float) -> float:
    """By how many customers' worth a trip passes its limits."""
    return float(
        larger(parcels - traits.capacity, 0.0) * traits.per_parcel
        + larger(weight - traits.max_payload, 0.0) * traits.per_kilogram
        + larger(time - traits.longest_trip, 0.0) * traits.per_flown_second
    )


@subroutine
def _link(day: Day, traits: Record, before: int, after: int) -> None:
    """Join two nodes. An empty trip's leg cancels its turnaround, as it is not made."""
    one, other = day.nodes[np.uint32(before)], day.nodes[np.uint32(after)]
    one.after, other.before = after, before
    if one.site == other.goal:
        one.leg, one.metres = -traits.turnaround, 0.0
    else:
        one.leg = day.legs[traits.time_layer, one.site, other.goal] * traits.pace
        one.metres = day.legs[traits.length_layer, one.site, other.goal] * traits.scale


@subroutine
def put_in(day: Day, customer: int, before: int) -> None:
    """Serve the customer next after the node ``before``."""
    node, prior = day.nodes[np.uint32(customer)], day.nodes[np.uint32(before)]
    after, traits = wide(prior.after), day.vehicles[vehicle_of(day, before)]
    note_change(day, customer)
    note_change(day, before)
    note_change(day, after)
    node.trip, node.time = prior.trip, day.visit[np.uint32(customer), traits.team]
    seconds, metres = -prior.leg, -prior.metres
    _link(day, traits, before, customer)
    _link(day, traits, customer, after)
    seconds += prior.leg + node.time + node.leg
    _account(day, customer, seconds, metres + prior.metres + node.metres, 1)


@subroutine
def take_out(day: Day, customer: int) -> None:
    """Leave the customer unserved. An emptied trip stays until ``release_empty_trips``."""
    node = day.nodes[np.uint32(customer)]
    before, after, prior = wide(node.before), wide(node.after), day.nodes[node.before]
    note_change(day, customer)
    note_change(day, before)
    note_change(day, after)
    seconds, metres = prior.leg + node.time + node.leg, prior.metres + node.metres
    _link(day, day.vehicles[vehicle_of(day, customer)], before, after)
    _account(day, customer, prior.leg - seconds, prior.metres - metres, -1)
    node.trip = OUT


@subroutine
def _account(day: Day, customer: int, seconds: float, metres: float, stops: int) -> None:
    node = day.nodes[np.uint32(customer)]
    trip = day.nodes[np.uint32(node.trip)]
    traits, totals = day.vehicles[trip.vehicle], touch(day, wide(trip.vehicle))
    note_change(day, wide(node.trip))
    was_over = overload(traits, trip.parcels, trip.weight, trip.time)
    totals.trips += (trip.stops + stops > 0) - (trip.stops > 0)
    trip.stops += stops
    trip.parcels += stops * node.parcels
    trip.weight += stops * node.weight
    trip.time += seconds
    trip.trip_metres += metres
    trip.battery = -1.0
    totals.busy += seconds
    totals.metres += metres
    totals.overload += overload(traits, trip.parcels, trip.weight, trip.time) - was_over
    penalty = day.penalty[np.uint32(customer)]
    if penalty == math.inf:
        day.ledger[0].missed -= stops
    else:
        day.ledger[0].penalties -= stops * penalty


@subroutine
def hand_over(day: Day, trip: int, later: int) -> None:
    """Put a trip just before another: of the same team, or the head of the unused ones."""
    nodes = day.nodes
    moved, vehicle = nodes[trip], wide(nodes[later].vehicle)
    if moved.stops:
        _carry(day, wide(moved.vehicle), moved, -1)
        _carry(day, vehicle, moved, 1)
    note_change(day, trip)
    note_change(day, later)
    note_change(day, wide(moved.earlier))
    note_change(day, wide(moved.later))
    nodes[moved.earlier].later, nodes[moved.later].earlier = moved.later, moved.earlier
    note_change(day, wide(nodes[later].earlier))
    moved.vehicle, moved.earlier, moved.later = vehicle, nodes[later].earlier, later
    nodes[moved.earlier].later = trip
    nodes[later].earlier = trip


@subroutine
def _carry(day: Day, vehicle: int, trip: Record, sign: int) -> None:
    totals = touch(day, vehicle)
    totals.trips += sign * (trip.stops > 0)
    totals.busy += sign * trip.time
    totals.metres += sign * trip.trip_metres
    totals.overload += sign * overload(day.vehicles[vehicle], trip.parcels, trip.weight, trip.time)


@subroutine
def open_trip(day: Day, later: int) -> int:
    """Give a vehicle a further, empty trip just before one that it has."""
    number = wide(day.nodes[last_trip(day, len(day.vehicles))].later)
    hand_over(day, number, later)
    trip = day.nodes[number]
    traits = day.vehicles[trip.vehicle]
    trip.site = trip.goal = traits.depot
    trip.time = trip.trip_metres = trip.weight = 0.0
    _link(day, traits, number, number)
    return number


@subroutine
def release_if_empty(day: Day, node: int) -> None:
    unused, trip = last_trip(day, len(day.vehicles)), day.nodes[node]
    if node > unused and not trip.stops and trip.vehicle != len(day.vehicles):
        hand_over(day, node, wide(day.nodes[unused].later))


@subroutine
def release_empty_trips(day: Day) -> None:
    for entry in range(1, day.changes[0] + 1):
        release_if_empty(day, day.changes[entry])


@subroutine
def onward(day: Day, node: int) -> int:
    """The next node that its vehicle leaves: a customer, or a trip as it begins. OUT at the end."""
    after = wide(day.nodes[node].after)
    if is_site(day, after):
        return after
    return OUT if after < last_trip(day, len(day.vehicles)) else wide(day.nodes[after].later)


@subroutine
def first_trip(day: Day, vehicle: int) -> int:
    return wide(day.nodes[last_trip(day, vehicle)].later)


@subroutine
def recount(day: Day, vehicle: int) -> None:
    """Add a vehicle's totals up anew. Running sums drift, most where some legs are very long."""
    totals, traits = touch(day, vehicle), day.vehicles[vehicle]
    totals.trips, totals.busy, totals.metres, totals.overload = 0, 0.0, 0.0, 0.0
    node = first_trip(day, vehicle)
    while node != OUT:
        stop = day.nodes[node]
        trip = day.nodes[stop.trip]
        if is_site(day, node):
            trip.time += stop.time
            trip.weight += stop.weight
        else:
            note_change(day, node)
            trip.time, trip.trip_metres, trip.weight = traits.turnaround, 0.0, 0.0
        trip.time += stop.leg
        trip.trip_metres += stop.metres
        if stop.after == stop.trip:
            _carry(day, vehicle, trip, 1)
        node = onward(day, node)


@subroutine
def write_trips(day: Day, vehicle: int, trips: Ints, count: int) -> int:
    """Add a vehicle's trips to the first ``count`` entries, and return how many there are then.

    Each is its mark and its customers. The mark is ``~(2 * vehicle)``, less 1 for a last trip.
    """
    node = first_trip(day, vehicle)
    while node != OUT:
        if is_site(day, node):
            trips[count] = node
            count += 1
        elif day.nodes[node].stops:
            trips[count] = ~(2 * vehicle + (node == last_trip(day, vehicle)))
            count += 1
        node = onward(day, node)
    return count


@subroutine
def read_trips(day: Day, trips: Ints) -> None:
    """Serve customers who are out as ``write_trips`` wrote, passing over those who are barred."""
    before = wide(OUT)
    for entry in trips:
        if entry < 0:
            before = last_trip(day, ~entry // 2)
            if ~entry % 2 == 0:
                before = open_trip(day, before)
        elif day.visit[entry, day.vehicles[vehicle_of(day, before)].team] < math.inf:
            put_in(day, entry, before)
            before = entry
    release_empty_trips(day)
