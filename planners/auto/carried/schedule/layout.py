"""The arrays of the general search.

A route is a linked list of nodes: an ``ARRIVE`` for each stop, then that stop's actions, and a
``FINISH`` after the last stop. The customers of a flight hang in a chain from its ``LAUNCH``.
A customer's node has the number of its site. Flights name no drone: a launch takes the one that
has been aboard longest. A depot drone is a vehicle that is parked at its depot with one drone.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.flight import FlightModel
from planners.kernel import RandomState
from scenarios.arrays import Bools, Floats, Ints

Records = NDArray[Any]
Record = Any

NONE = -1
PLENTY = 10**9
"""A count that stands for no limit."""
ROUNDING = 1e-9
NODES_PER_SITE = 5
"""Stops and flight ends come from a pool, which has so many for each site."""

FREE, WAITING, DROP, ARRIVE, DELIVER, LAUNCH, RECOVER, FINISH = range(8)
"""Kinds of node. A customer is ``WAITING`` for a place, a drone's ``DROP`` or a ``DELIVER``."""

BY_GROUND, BY_NEW_FLIGHT, BY_JOINING = range(3)
"""Kinds of offer."""


def _record(*, whole: str = "", real: str = "", flags: str = "") -> np.dtype[Any]:
    fields = [(whole, "i8"), (real, "f8"), (flags, "?")]
    named = [(name, code) for names, code in fields for name in names.split()]
    return np.dtype((np.record, np.dtype(named, align=True)))


NODE = _record(
    whole="""kind site prev next route stop
        fleet partner drop parcels
        tally flights
        window reach timed feeds load load_ahead""",
    real="duration start end rest leeway flight allowance leaves hold margin",
    flags="pinned pinned_action stocked touched",
)
"""
stop: an action's ``ARRIVE``, or a drop's ``LAUNCH``. A lone landing is a ``RECOVER`` on no route.
partner: the other end of a flight. drop: a launch's first customer.
tally: the stop whose ``flights`` counts this stop's launches and recoveries.
window, reach, touched: see ``scope``. timed: the last pass that timed the node.
feeds: the launch that takes the drone of this recovery.
load, load_ahead: parcels since the last depot stop, and up to the next. stocked: there was one.
rest: the longest path from the node's end to its route's finish.
leeway: the delay after the node that the drones in the air can bear.
flight, allowance: seconds from leaving to arriving, and to an empty battery.
margin: the seconds of hovering that a recovery keeps in hand.
hold: the time before which a launch may not start. pinned: no move may remove the node.
pinned_action: no move may put another before it at its stop.
"""

ROUTE = _record(
    whole="fleet capacity depot first last finish history",
    real="shift restock",
    flags="parked optional",
)
"""
first, last, finish: nodes. history: a list of the recoveries before ``first``.
optional: it takes no time if it has nothing to do. shift: what the move has added to its finish.
restock: the time to reload at the first stop, if the vehicle sets out from there at all.
"""

FLEET = _record(
    whole="carrier road capacity", real="payload launch recovery swap charge reload scarcity"
)
"""scarcity: the share of a vehicle's drones that one of them is."""

SITE = _record(whole="parcels holder", flags="is_depot")
"""holder: the only route that has the customer's parcels, or NONE if they are at the depots."""

HANGAR = _record(whole="aboard unflown spares drone battery fewest")
"""The drones of one fleet on a vehicle.

unflown: those that need no swap. drone, battery: the last recoveries whose drone, and whose
battery, were used again. fewest: the least that are aboard from here to the finish.
"""

WINDOW = _record(whole="route head tail cursor", real="finish", flags="stale")
SLOT = _record(
    whole="node window stop tally room aboard fewest",
    real="""time ready need landing_time landing_need wait launched leeway out back
        busy variance shared""",
    flags="launches lands loops at_depot",
)
OFFER = _record(whole="kind fleet after until reload", real="cost")
WORK = _record(
    whole="touched unsaved windows timed passes pieces removed missing culprit seed span",
    real="reference best blink thrift",
    flags="bold faulty tidying emptied",
)
"""Counts of what the lists hold, and the settings of the move under way.

missing: the customers who wait in the kept plan. faulty: a flight was measured that breaks a rule.
reference: the makespan by which finishes are priced. tidying: no finish may pass it.
emptied: a plan that is new to the search first loses every customer who is not pinned.
"""


class Terms(NamedTuple):
    """The scenario's rules, and what follows from its fleets."""

    return_to_launch: bool
    change_vehicle: bool
    land_at_depot: bool
    revisit: bool
    wait_in_air: bool
    wait_for_drones: bool
    fixed_order: bool
    flights_per_stop: int
    resumed: bool
    now: float
    """No action ends, and no drive begins, before it."""
    waypoints: bool
    """Whether any stop may be made that delivers nothing."""


class Habits(NamedTuple):
    """How the search moves, and what it prices. Most are chances."""

    nudge: float = 0.5
    exchange: float = 0.35
    shift: float = 0.4
    """With ``exchange``, a share of the nudges. The others are transplants."""
    transplant: float = 0.35
    most_removed: int = 10
    strings: float = 0.5
    ground_stays: float = 0.4
    drone_grounds: float = 0.15
    """With ``ground_stays``, that a removed customer is given a stop before any flight is tried."""
    blink: float = 0.1
    bold: float = 0.15
    """That a move counts on launches being held back."""
    drift: float = 0.1
    """That a move which changes no cost is kept."""
    padding: int = 3
    nudge_padding: int = 4
    """With ``padding``, the stops in scope on either side of a change."""
    thrift: float = 0.5
    airtime: float = 0.03
    """With ``thrift``, the price of a drone's time: in the plan, and at most in an offer."""
    mean_weight: float = 0.02
    excess_weight: float = 1.5
    excess_from: float = 1.0
    """The share of the best makespan from which a route's finish costs ``excess_weight`` more."""


class Problem(NamedTuple):
    """What never changes during a search."""

    roads: Floats
    """By ``FLEET.road`` and two sites."""
    air: FlightModel
    allowed: Bools
    """By fleet and site."""
    sites: Records
    fleets: Records
    outset: Records
    """A hangar for each route and fleet, as the route begins."""
    customers: Ints
    neighbours: Ints
    spreads: Floats
    """By kind of node: the outlook's coefficients of variation."""
    groundings: Floats
    terms: Terms
    habits: Habits


class State(NamedTuple):
    """One stream's plan, and its scratch space."""

    nodes: Records
    kept: Records
    """The nodes as they were before the move under way."""
    routes: Records
    windows: Records
    hangars: Records
    """By window and fleet, while timing."""
    stock: Records
    """By stop and fleet, as the vehicle arrives in the kept plan."""
    touched: Ints
    timed: Ints
    """The nodes of the last pass, each after all that it waits for."""
    pieces: Ints
    """The first customer of each chain that waits for a place."""
    scratch: Ints
    slots: Records
    offer: Records
    work: Records
    random: RandomState


class Best(NamedTuple):
    """The best plan so far, and the nodes in which the kept one differs from it."""

    nodes: Records
    unsaved: Ints
    is_unsaved: Bools
