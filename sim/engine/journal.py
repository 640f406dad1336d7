"""The record that the vehicles of one run write."""

from dataclasses import dataclass, field

from scenarios.arrays import Floats
from sim.events import Contingency, Event


@dataclass(slots=True)
class Journal:
    delivered: set[str]
    given_up: dict[str, str]
    """Customers that will not be served, with the reason."""
    events: list[Event] = field(default_factory=list)
    contingencies: list[Contingency] = field(default_factory=list)
    ran_empty: dict[str, float] = field(default_factory=dict)
    """When a flight's battery did so. Its events do not tell, as they show no less than 0."""
    detours: dict[tuple[str, float], Floats] = field(default_factory=dict)
