"""Where a drone is in its cycle."""

from enum import Enum, auto


class Phase(Enum):
    IDLE = auto()
    """Aboard a vehicle or at a depot."""
    LAUNCHING = auto()
    FLYING = auto()
    WAITING = auto()
    """At the rendezvous, in the air or on the ground."""
    RECOVERING = auto()
    OUT = auto()
    """For the rest of the day."""
