"""The records of a plan under search, and of the problem that it answers.

A *trip* is a flight, or the part of a route between two depot stops. Vehicles of one fleet at one
depot are a *team*: they can trade trips freely.

Nodes are the sites, then each vehicle's last trip, then the head of the unused trips, then those,
and at last one that stays empty and stands for the trip of a customer who is out.
A trip is a ring of its own node and its customers. A vehicle's trips are a second ring, through
its last trip, which stays empty if that one is like any other.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from planners.compiling import subroutine
from planners.flight import FlightModel
from planners.kernel import RandomState
from scenarios.arrays import Floats, Ints

Records = NDArray[Any]
Record = Any
Nodes = NDArray[np.uint32]

OUT = -1
TRACE = 1e-9
"""An excess or an overload below this is rounding."""

wide = cast(Callable[[Any], int], np.int64)
"""Gives a narrow field the type of other whole numbers."""


def _record(**fields: type[Any]) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# Links are unsigned, which spares each look-up the test for a negative index.
NODE = _record(
    before=np.uint32,
    after=np.uint32,
    trip=np.int32,  # OUT for a customer who is in none.
    site=np.uint32,  # Where the leg after it starts.
    goal=np.uint32,  # Where the leg before it ends.
    vehicle=np.uint32,
    stops=np.int32,
    changed=np.bool_,
    leg=float,  # The seconds of the leg after it, and its length.
    metres=float,
    parcels=float,
    weight=float,
    time=float,  # Of a customer's visit, or of a trip with its turnaround.
    earliest=float,
    latest=float,
    trip_metres=float,
    battery=float,  # The share that a flight takes with no waiting; negative until it is known.
    charge=float,  # As `battery`, without the margins: what has to be recharged.
    earlier=np.uint32,
    later=np.uint32,
)

SPAN = _record(duration=float, earliest=float, latest=float, warp=float)

RATES = _record(
    fixed=float,
    per_metre=float,
    per_second=float,  # Of the trips' times.
    per_trip=float,
    per_waiting_second=float,
)

VEHICLE = _record(
    fleet=np.uint32,
    team=np.uint32,
    depot=np.uint32,
    end=np.uint32,
    flies=np.bool_,
    repeats=np.bool_,  # Whether it may make several trips.
    has_last_trip=np.bool_,  # Whether one trip is unlike the others, or the only one.
    timed=np.bool_,  # Whether it may have to wait, so that its spans are kept.
    intricate=np.bool_,  # Whether its spans only estimate its day.
    hovers=np.bool_,
    # Layers of Day.legs, each with its transpose, which `pace` and `scale` turn into SI units.
    time_layer=np.uint32,
    time_inward=np.uint32,
    length_layer=np.uint32,
    length_inward=np.uint32,
    pace=float,
    scale=float,
    per_pace=float,
    per_scale=float,
    capacity=float,
    max_payload=float,
    longest_trip=float,
    per_parcel=float,  # These three turn what a trip has too much into customers' worth.
    per_kilogram=float,
    per_flown_second=float,
    turnaround=float,  # What a trip takes besides its legs and visits: lead, tail and pause.
    lead=float,
    tail=float,
    pause=float,  # The last trip is spared it.
    earliest=float,
    latest=float,
    max_duration=float,
    break_duration=float,  # Negative if there is no break.
    break_earliest=float,
    break_latest=float,
    spares=np.int64,  # Of its team; negative if nobody waits for one.
    charge_time=float,
    partial_charge=np.bool_,
    usable=float,  # The share of a battery.
    **dict.fromkeys(RATES.names or (), float),
    # Each stream has its own of these.
    stale=np.bool_,  # Whether its spans are those of a change that was taken back.
    weight=float,
    penalty_weight=float,
)

TEAM = _record(first=np.int64, size=np.int64, idlest=np.int64)

TOTALS = _record(
    trips=np.int32,  # Those that are not empty.
    touched=np.bool_,
    untimed=np.bool_,  # Whether it has changed since it was last timed.
    late=np.bool_,  # As the ledger counts it, like `overloaded`, `value` and `fault`.
    overloaded=np.bool_,
    per_unit=float,  # With `slope`, the least that a detour and a visit's second add to its value.
    slope=float,
    busy=float,  # The time of all its trips.
    metres=float,
    overload=float,
    rough_surcharge=float,  # The next three, as far as its spans tell.
    rough_finish=float,
    rough_excess=float,
    surcharge=float,  # The price of waiting, of lateness and of the way to a break.
    finish=float,
    excess=float,  # Seconds beyond the limits on time.
    cost=float,
    value=float,
    fault=float,
    start=float,
    break_after=np.int32,  # The node on whose leg the break lies, or OUT.
    break_site=np.int32,
)

LEDGER = _record(
    value=float,
    fault=float,
    penalties=float,
    missed=np.int64,  # Customers who are out and have no penalty.
    late=np.int64,  # Vehicles beyond a limit on time.
    overloaded=np.int64,
)

AIM = _record(
    hurries=np.bool_,  # Whether the makespan is the aim.
    strict=np.bool_,  # Whether limits are walls. Otherwise they may be passed at a price.
    thorough=np.bool_,  # Whether every place for a break is tried, for the sake of ties.
    soft_windows=np.bool_,
    irregular=np.bool_,  # Whether one more customer may bring a vehicle back within its limits.
    per_late_second=float,
    per_penalty=float,
    per_missed=float,
    per_fault=float,
    per_excess=float,
    per_overload=float,
    least_per_excess=float,
    least_per_overload=float,
    origin=float,  # No vehicle starts before it.
    target=float,  # The makespan to beat.
    per_target=float,
    target_loss=float,  # What the plan that set the target leaves out.
    penalty=float,
)

TACTICS = _record(
    temperature=float,
    loss_temperature=float,
    pool_below=float,  # The routes of plans that cost less are pooled.
    most_removed=np.int64,
    enough_neighbours=np.int64,
    strangers=np.int64,
    shortlist=np.int64,
    trip_ends=np.bool_,
    # The chances that an iteration does each of these.
    blinking=float,
    doubting=float,
    reconnecting=float,
    transferring=float,
    sweeping=float,
    scattering=float,
    splitting=float,
    sparing_long=float,
    shunning=float,
    opening=float,
    daring=float,
    balancing=float,
    hastening=float,
    price_step=float,
    sound_share=float,  # Of iterations, which the prices of passing limits are steered to.
)

PROGRESS = _record(
    iterations=np.int64,
    seed=np.int64,  # The customer round whom the last ruin began.
    stamp=np.int64,
    offers=np.int64,
    bar=float,
    promise=float,  # Of the best break played so far; NaN if all are to be played.
    in_time=np.int64,  # Iterations since the prices were last steered.
    in_load=np.int64,
    best_missed=np.int64,
    best_penalties=float,
    best_aim=float,
    best_length=np.int64,
    pooled=np.int64,
)

ROUTE = _record(
    key=np.int64,
    cost=float,
    worth=float,  # Of the best plan in which it was met.
    start=np.int64,
    stop=np.int64,
)

OFFER = _record(price=float, vehicle=np.int64, before=np.int64, opens=np.bool_)
DRONE = _record(trip=np.int64, ready=float, used=float, waits=np.bool_)


class Day(NamedTuple):
    """All that one stream's kernels read and write."""

    nodes: Records
    kept: Records
    """Equal to ``nodes`` but for those listed in ``changes``."""
    changes: Ints
    """Their count, then the nodes."""
    totals: Records
    kept_totals: Records
    touched: Ints
    """As ``changes``, for the vehicles' totals."""
    ledger: Records
    """Now, as kept, and before the offer that is being tried."""
    ahead: Records
    """By node, the span from its vehicle's start until it is left."""
    behind: Records
    """By node, the span from reaching it until its vehicle's finish."""
    vehicles: Records
    teams: Records
    aim: Records
    tactics: Records
    progress: Records
    best: Ints
    """The best plan, as ``rings.write_trips`` writes it."""
    launches: Floats
    """By flight's node, the time until which its launch is held, or zero."""
    pool: Records
    pooled: Ints
    random: RandomState
    # Shared by all streams.
    legs: Floats
    visit: Floats
    """By site and team, the seconds that a stop adds to the legs; infinite where it is barred."""
    penalty: Floats
    orders: Floats
    """Rows of keys by site, of which each iteration sorts its customers by one."""
    customers: Ints
    neighbours: Nodes
    adjacent: Nodes
    break_sites: Ints
    flights: FlightModel
    groundings: Floats
    # Scratch space.
    removed: Ints
    path: Ints
    seen: Ints
    asked: Ints
    roomy: Ints
    sought: Nodes
    beside: Nodes
    bounds: Floats
    moments: Floats
    offers: Records
    untried: Records
    """A vehicle's totals before the offer that is being tried."""
    drones: Records


@subroutine
def last_trip(day: Day, vehicle: int) -> int:
    return wide(np.uint32(day.legs.shape[1] + vehicle))


@subroutine
def is_site(day: Day, node: int) -> bool:
    return bool(node < day.legs.shape[1])


@subroutine
def vehicle_of(day: Day, node: int) -> int:
    return wide(day.nodes[np.uint32(day.nodes[node].trip)].vehicle)


@subroutine
def larger(one: float, other: float) -> float:
    """As ``max``, in one instruction: it does not look for NaN."""
    return one if one > other else other


@subroutine
def smaller(one: float, other: float) -> float:
    return one if one < other else other
