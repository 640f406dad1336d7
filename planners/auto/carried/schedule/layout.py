"""The arrays of the general search.

A route is a linked list of nodes: an ``ARRIVE`` for each stop, then that stop's actions, and a
``FINISH`` after the last stop. The customers of a flight hang in a chain from its ``LAUNCH``.
A customer's node has the number of its site. Flights name no drone: a launch takes a fresh one,
or the one that came back first. A depot drone is a vehicle parked at its depot with one drone.

Nodes hold the earliest times. If the vehicle starts at ``s``, a node ends at the later of its
``end`` and ``s + lead``, so the start is chosen afterwards, without timing the route again.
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
CLOSED = 1e30
"""The cost of a leg with no road. It takes no time, so that a move may go on to repair it."""
NODES_PER_SITE = 5
"""Stops and flight ends come from a pool, which has so many for each site."""

FREE, WAITING, DROP, ARRIVE, DELIVER, LAUNCH, RECOVER, BREAK, FINISH = range(9)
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
        tally tally_back flights
        window reach timed feeds load load_ahead""",
    real="""duration start end rest leeway cost fine weight cargo cargo_ahead
        flight allowance leaves hold margin used overtime
        earliest latest lead start_by floor due tardy lands_from leaves_lead heaviness""",
    flags="pinned pinned_action stocked touched fresh reuses",
)
"""
stop: an action's ``ARRIVE``, or a drop's ``LAUNCH``. A lone landing is a ``RECOVER`` on no route,
and so is a ``BREAK`` that is not taken.
partner: the other end of a flight. drop: a launch's first customer.
tally, tally_back: the nodes whose ``flights`` count this stop's launches, and its recoveries.
window, reach, touched: see ``scope``. timed: the last pass that timed a launch, or that took a
recovery's battery. feeds: the launch that takes the drone of this recovery.
load, load_ahead: parcels since the last depot stop, and up to the next; cargo likewise in kg.
stocked: there was such a stop. pinned: no move may remove the node.
pinned_action: no move may put another before it at its stop.

rest: the longest path from the node's end to its route's finish. lead: that from the route's start.
floor: the earliest finish that the windows ahead allow. due: the latest end that keeps them.
tardy: the deliveries that are late already, and that any delay here makes later.
start_by: the latest start of the route that keeps the windows so far.
leeway: the delay after the node that the drones in the air can bear.
earliest, latest: a customer's window; for a launch, when it may begin, and leave at the latest.
cost: what the node costs whenever it happens. fine: what its time adds.

flight, allowance: seconds from leaving to arriving with no wait, and to the end of the battery.
lands_from: the earliest arrival that the flight's windows allow. used: the share of the battery.
heaviness: how much more than an empty drone it draws as it waits for a window.
hold: the time before which a launch may not start. leaves_lead: the ``lead`` of its leaving.
margin: the seconds of hovering that a recovery keeps in hand.
fresh: the launch takes a drone that has not flown. reuses: it would rather wait for one that has.

A drop's ``lead`` counts from its flight's leaving, and its ``floor`` is its earliest delivery.
A ``FINISH`` holds its route's totals: see ``billing``.
"""

ROUTE = _record(
    whole="fleet capacity depot first last finish history rest_break",
    real="""restock payload earliest latest longest break_from break_by hourly hire
        ends length start_by price slope""",
    flags="parked optional reloads owes_break",
)
"""
first, last, finish, rest_break: nodes. history: a list of the recoveries before ``first``.
optional: it takes no time if it has nothing to do. reloads: it may stop at its depot in mid-route.
restock: the time to reload at the first stop, if the vehicle sets out from there at all.
earliest, latest, longest: the limits of its shift. break_from, break_by: those of its break.
hourly: its cost per second. hire: the highest fixed cost of a drone on it.
ends, length, start_by, price, owes_break: as the move under way leaves it.
slope: the least that its finishing a second later then costs.
"""

FLEET = _record(
    whole="carrier road length capacity",
    real="""payload launch recovery swap charge reload scarcity speed
        fixed per_metre per_second per_flight airtime""",
    flags="partial_charge",
)
"""
road, length: its layers of ``roads`` and ``metres``. With no such length it drives at ``speed``.
scarcity: the share of a vehicle's drones that one of them is.
airtime: a price per second of flight that only guides the search.
"""

SITE = _record(
    whole="holder driver came_from", real="forfeit penalty promised", flags="is_depot may_launch"
)
"""
holder: the only route that has the customer's parcels, or NONE if they are at the depots.
forfeit, penalty: what leaving it out loses before all else, and what it costs.
driver, came_from, promised: in a re-plan, the route that was to serve it, the site from which,
and the time from which it counts as moved.
"""

HANGAR = _record(whole="aboard unflown spares drone battery fewest")
"""The drones of one fleet on a vehicle.

unflown: those that need no swap. drone, battery: the last recoveries up to which every drone, and
every battery, was used again. fewest: the least that are aboard from here to the finish.
"""

WINDOW = _record(whole="route head tail cursor", real="finish length start_by", flags="stale")
SLOT = _record(
    whole="node window stop aboard fewest",
    real="""time ready need landing_time landing_need wait launched leeway out back
        lead due tardy busy variance shared""",
    flags="launches lands loops at_depot",
)
OFFER = _record(whole="kind fleet after until reload", real="cost")
WORK = _record(
    whole="""touched unsaved windows timed passes pieces removed missing culprit seed span
        free kept_free best_missing dismissing""",
    real="""reference blink thrift appetite stake lenience urgency
        forfeit penalties best best_forfeit""",
    flags="bold daring frugal founding rescuing faulty exact emptied stuck",
)
"""Counts of what the lists hold, and the settings of the move under way.

missing, forfeit, penalties: of the customers who wait in the kept plan; the first counts those who
must be served. stake: the forfeits that the move may yet win back. free: the pool's unused nodes.
faulty: a flight was measured that breaks a rule. exact: the windows are whole routes.
reference: the day's length by which finishes are priced, or the size of the cost.
appetite: above 1, offers overlook fixed costs and overrate penalties, so that groups are found.
founding: the next stop goes to an idle vehicle, if one is in scope.
daring: offers may use closed legs. frugal: new flights wait for a drone that has flown.
lenience: the share of the drones' fixed costs that is waived, so that they can win their flights
one by one. dismissing: the route that the move tries to work with a drone less, or NONE.
urgency: the chance that a move sets out from a customer with a forfeit, if one waits.
emptied: a plan that is new to the search first loses every customer who is not pinned.
stuck: that plan could not be mended.
"""


class Terms(NamedTuple):
    """The scenario's rules and aim, and what follows from its fleets."""

    return_to_launch: bool
    change_vehicle: bool
    land_at_depot: bool
    depot_to_depot: bool
    revisit: bool
    wait_in_air: bool
    wait_for_drones: bool
    fixed_order: bool
    deliver_last: bool
    flights_per_stop: int
    resumed: bool
    now: float
    """No action ends, and no drive begins, before it."""
    opening: float
    """When the first vehicle may start on what is left of the day."""
    waypoints: bool
    """Whether any stop may be made that delivers nothing."""
    timed: bool
    """Whether there are windows or breaks, or it matters when a vehicle starts."""
    breaks: bool
    by_cost: bool
    finish_by: float
    """No route may end later."""
    second: float
    """About what a second of a vehicle's day is worth."""
    late_price: float
    """Per second past a window; infinite if windows are hard."""
    overtime_price: float
    """Per second past a shift or the time for a break; before the day begins, no plan that pays it
    is saved."""
    change_price: float
    """For each customer whom a re-plan moves."""
    must_serve: float
    """The forfeit of a customer with no penalty."""


class Habits(NamedTuple):
    """How the search moves, and what it prices. Most are chances."""

    nudge: float = 0.5
    exchange: float = 0.35
    shift: float = 0.4
    """With ``exchange``, a share of the nudges. The others are transplants."""
    transplant: float = 0.35
    most_removed: int = 10
    strings: float = 0.5
    clearance: float = 0.0
    """That a ruin empties a whole route, or frees one of its drones."""
    ground_stays: float = 0.4
    drone_grounds: float = 0.15
    """With ``ground_stays``, that a removed customer is given a stop before any flight is tried."""
    blink: float = 0.1
    bold: float = 0.15
    """That a move counts on launches being held back."""
    generous: float = 0.0
    """That a move has an appetite."""
    founding: float = 0.0
    """That a move begins a new route, whose two legs may repay it only by their flights."""
    drift: float = 0.1
    """That a move which changes no cost is kept."""
    padding: int = 3
    nudge_padding: int = 4
    """With ``padding``, the stops in scope on either side of a change."""
    bridge: int = 0
    """Two windows of a route become one if no more stops lie between them."""
    idle_routes: float = 1.0
    other_routes: float = 0.05
    """With ``idle_routes``, that an end of a route picked at random comes into scope."""
    thrift: float = 0.5
    """The most that an offer pays for a drone's time, against a vehicle's."""
    mean_weight: float = 0.02
    excess_weight: float = 1.5
    excess_from: float = 1.0
    """The share of the best makespan from which a route's finish costs ``excess_weight`` more."""


class Problem(NamedTuple):
    """What never changes during a search."""

    roads: Floats
    """By ``FLEET.road`` and two sites."""
    metres: Floats
    """By ``FLEET.length`` and two sites."""
    air: FlightModel
    allowed: Bools
    """By fleet and site."""
    sites: Records
    fleets: Records
    outset: Records
    """A hangar for each route and fleet, as the route begins."""
    customers: Ints
    neighbours: Ints
    pads: Ints
    """For each site, the nearest few."""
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
    times: Floats
    """Two columns of scratch space, for a flight's drops or a route's deadlines."""
    slots: Records
    offer: Records
    work: Records
    random: RandomState


class Best(NamedTuple):
    """The best plan so far, and the nodes in which the kept one differs from it."""

    nodes: Records
    unsaved: Ints
    is_unsaved: Bools
