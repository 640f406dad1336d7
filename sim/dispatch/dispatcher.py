"""The moments at which a dispatcher is asked, and what it is told."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from scenarios.model.scenario import Scenario
from sim.plan import Flight, Plan
from sim.state import DayState

MOST_TRIED = 200
"""Customers that wait for a vehicle, times sites. Beyond this, offers are not tried out."""


@dataclass(slots=True)
class Launch:
    """A flight that has not begun. Batteries and needs are shares of a new battery."""

    flight: Flight
    launcher: str | None
    """None for a depot drone."""
    recoverer: str | None
    """None if the drone lands alone."""
    time: float
    """When it is expected to begin."""
    battery: float
    """What the drone's batteries hold today."""
    need: float
    """For the legs and deliveries, in today's wind."""
    early: float
    """The seconds for which it is expected to hover until windows open."""
    hover: float
    """The seconds for which it is expected to hover at its rendezvous."""
    hover_rate: float
    """The battery that a second of hovering takes."""
    was_held: bool
    """Whether the dispatcher has held it before."""


class Clearance(NamedTuple):
    """The answer to a launch. ``Clearance()`` lets it go."""

    seconds: float = 0.0
    reason: str = ""

    @classmethod
    def hold(cls, seconds: float, reason: str) -> "Clearance":
        """The dispatcher is asked again after so many seconds."""
        return cls(seconds, reason)

    @classmethod
    def cancel(cls, reason: str) -> "Clearance":
        return cls(math.inf, reason)


GO = Clearance()


class Estimate(NamedTuple):
    """How the day would end if nothing happened but what is known. The lesser is the better."""

    broken_rules: int = 0
    empty_batteries: int = 0
    lost_parcels: int = 0
    missed_windows: int = 0
    """Soft windows count towards the cost instead."""
    seconds_over: float = 0.0
    """Past hard windows and shifts."""
    aim: tuple[float, ...] = ()
    """The cost; or the penalties, the makespan and the cost."""
    finishes: float = 0.0
    """The sum of all vehicles', which breaks ties."""


class Offer(Protocol):
    """One way to deal with a customer who has lost their vehicle, or with a downed drone."""

    @property
    def kind(self) -> Literal["drive", "fly", "fetch", "leave out"]: ...

    @property
    def vehicle(self) -> str | None: ...

    @property
    def site(self) -> str:
        """The customer, or the site near which the drone lies."""

    @property
    def waiting(self) -> int:
        """How many customers and drones are still to be dealt with, this one included."""

    def estimate(self) -> Estimate: ...


class News(NamedTuple):
    """Something that the fleet has just learnt."""

    kind: Literal["start", "grounding", "loss", "repair", "delay", "cancel"]
    message: str
    seconds: float = 0.0
    """How long the grounding, repair or delay is."""


class Situation(Protocol):
    """What is known at this moment. It never tells what has yet to happen."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def now(self) -> float: ...

    @property
    def grounded_until(self) -> float:
        """The first time from now at which a launch may begin."""

    @property
    def repairs(self) -> Mapping[str, float]:
        """Until when each ground vehicle that stands still with work to do will do so."""

    @property
    def launches(self) -> Sequence[Launch]:
        """Of the drones that work, in each one's order."""

    @property
    def state(self) -> DayState:
        """For a planner: each action in hand counts as done."""

    def estimate(self, plan: Plan | None = None, *, cancel: Collection[str] = ()) -> Estimate:
        """Of carrying on, of a new plan, or of either with what ``call_off`` may name.

        It plays the rest of the day, asking ``clear_launch`` and ``landing_level`` on the way.
        Within that, all estimates are alike.
        """


class Dispatcher:
    """Follows the plan, blind to risk. A policy overrides the answers that it would change.

    Each run has its own copy, which may remember what it likes.
    """

    reserve = 0.0
    """The share of a new battery that extra flights and new plans must leave unused."""
    patience = math.inf
    """How many seconds late a delivery must be to count as news."""

    def __repr__(self) -> str:
        return f"<Dispatcher {self.name}>"

    @property
    def name(self) -> str:
        return type(self).__name__

    def clear_launch(self, launch: Launch, day: Situation) -> Clearance:
        """May this launch go? It is asked once the drone is ready and no grounding holds it."""
        return GO

    def landing_level(self, flight: Flight, day: Situation) -> float | None:
        """At what battery does a drone that hovers at its rendezvous land? None is never."""
        return None

    def call_off(self, news: News, day: Situation) -> Mapping[str, str]:
        """Which flights to come are cancelled at once? Their ids, with the reasons.

        The name of a ground vehicle has all its deliveries and launches handed out anew.
        """
        return {}

    def hand_over(self, offers: Sequence[Offer], day: Situation) -> Offer:
        """Who takes these parcels, or fetches this drone? The most promising offer comes first."""
        if offers[0].waiting * len(day.scenario.sites) > MOST_TRIED:
            return offers[0]
        return min(offers, key=lambda offer: offer.estimate())

    def new_plan(self, news: News, day: Situation) -> Plan | None:
        """Is there a better plan? It must be of the whole day, and keep the past of its state."""
        return None
