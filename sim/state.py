"""A day under way. The engine carries on from such a state, and ``auto`` re-plans from it.

Each vehicle carries on from its own ``since``, the last moment at which something is known of it.
Whatever a log would show (an arrival, departure, delivery, launch, recovery or lone landing) and
the state does not, ends no earlier than ``now``.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from scenarios.arrays import Floats
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Vehicle
from sim.events import Event, Point
from sim.plan import Plan


@dataclass(frozen=True)
class GroundState:
    """How far a ground vehicle has come along its route."""

    stop: int = 0
    """The stop where it is, or to which it is driving. No re-plan moves this or an earlier one."""
    arrived: bool = True
    actions_done: int = 0
    since: float = 0.0
    """When it left the last stop or, once there, when it arrived or ended its last action."""
    failed: bool = False
    started: float | None = None
    """When its shift began."""
    behind: float = 0.0
    """The share of its leg that lies behind at ``since``."""
    still_until: float = 0.0
    """It stands still up to then, for a repair or a delay."""
    via: tuple[Point, ...] = ()
    """Where it has fetched drones on its leg. It is no further back than the last of them."""


@dataclass(frozen=True)
class DroneState:
    """How far a drone has come through its flights."""

    flights_done: int = 0
    aboard: str | None = None
    """The vehicle that it rides on; None in the air or at a depot."""
    left_at: float | None = None
    """When the flight under way left; None if there is none. No re-plan changes that flight."""
    served: int = 0
    """The customers of that flight that it has served."""
    since: float = 0.0
    """When it left, served a customer or ``arrived``; between flights, when the last one ended."""
    failed: bool = False
    arrived: bool | None = None
    """Whether it has reached the flight's next site; None if that is not known."""
    battery: float | None = None
    """The share left at ``since`` on that flight; None to work it out from the time flown."""
    recoveries: tuple[float, ...] = ()
    """When each flight that is done ended. This tells which spare batteries are still charging."""
    used: tuple[float, ...] = ()
    """The share of its battery that each of those used, if that is known."""
    started: float | None = None
    """When its first launch began."""
    behind: float = 0.0
    """The share of its leg that lies behind at ``since``."""
    still_until: float = 0.0
    """It is not launched before then."""
    health: float | None = None
    """The share of a new battery that its own hold, if that is known."""
    landed: bool = False
    """Whether it has set down at its rendezvous to spare the battery."""


@dataclass(frozen=True)
class Downed:
    """A drone that lies in the field."""

    drone: str
    flight: str | None
    point: Point
    parcels: tuple[str, ...] = ()
    """The customers whose parcels lie with it."""
    fetcher: str | None = None
    """The vehicle that is sent for it; None leaves that to the dispatcher."""
    before: int | None = None
    """The stop of that vehicle's route on the way to which it is fetched."""


_NOT_BEGUN = GroundState()


@dataclass(frozen=True)
class DayState:
    """Everything that matters at ``now`` for the rest of the day."""

    now: float
    plan: Plan
    """The whole day: the past as it happened, then what is still intended."""
    ground: Mapping[str, GroundState] = field(default_factory=dict)
    drones: Mapping[str, DroneState] = field(default_factory=dict)
    delivered: frozenset[str] = frozenset()
    holder: Mapping[str, str] = field(default_factory=dict)
    """The vehicle that holds each open customer's parcels.

    Parcels with no holder are at the depots, and so are replacements for those on a failed vehicle.
    """
    set_aside: frozenset[str] = frozenset()
    """Customers that no plan should serve."""
    given_up: Mapping[str, str] = field(default_factory=dict)
    """Customers that will not be served, with the reason."""
    downed: tuple[Downed, ...] = ()
    grounded_until: float = 0.0
    past: tuple[Event, ...] = field(default=(), compare=False, repr=False)
    """The activities that are over."""
    detours: Mapping[tuple[str, float], Floats] = field(
        default_factory=dict, compare=False, repr=False
    )
    """The paths of the drives among them that left the usual way."""
    known: Perturbations | None = field(default=None, compare=False)
    """For a re-planner: the conditions, with nothing left to chance, that a launch must pass."""

    @property
    def closed(self) -> frozenset[str]:
        """The customers that a new plan need not serve."""
        lying = (downed.parcels for downed in self.downed if not downed.fetcher)
        return self.delivered.union(self.set_aside, self.given_up, *lying)

    def of_ground(self, vehicle: Vehicle) -> GroundState:
        """A vehicle that the state leaves out has not begun its day."""
        return self.ground.get(vehicle.name) or _NOT_BEGUN

    def of_drone(self, drone: Vehicle) -> DroneState:
        """A drone that the state leaves out is where it starts."""
        return self.drones.get(drone.name) or DroneState(aboard=drone.carrier)

    def has_failed(self, vehicle: str | None) -> bool:
        """Whether the vehicle is out for the day, or rides on one that is."""
        if vehicle is None:
            return False
        if vehicle in self.drones:
            return self.drones[vehicle].failed or self.has_failed(self.drones[vehicle].aboard)
        return vehicle in self.ground and self.ground[vehicle].failed


Replanner = Callable[[DayState], Plan | None]
"""Gives a whole-day plan that keeps the state's past, or None to carry on as before."""
