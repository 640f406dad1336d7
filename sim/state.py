"""A day under way. The engine carries on from such a state, and ``auto`` re-plans from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sim.plan import Plan


@dataclass(frozen=True)
class GroundState:
    """How far a ground vehicle has come along its route."""

    stop: int = 0
    """The stop where it is, or to which it is driving. No re-plan moves this or an earlier one."""
    arrived: bool = True
    actions_done: int = 0
    since: float = 0.0
    """When it left the last stop or, once arrived, was last free to begin an action."""
    failed: bool = False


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
    """When it left or last served a customer or, between flights, when its recovery ended."""
    failed: bool = False


@dataclass(frozen=True)
class DayState:
    """Everything that matters at ``now`` for the rest of the day."""

    now: float
    plan: Plan
    """The whole day: the past as it happened, then what is still intended."""
    ground: Mapping[str, GroundState]
    drones: Mapping[str, DroneState]
    delivered: frozenset[str]
    holder: Mapping[str, str]
    """The vehicle that holds each open customer's parcels; missing while they are at a depot."""


Replanner = Callable[[DayState], Plan | None]
"""Gives a whole-day plan that keeps the state's past, or None to carry on as before."""
