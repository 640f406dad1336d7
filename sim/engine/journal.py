"""The record that the vehicles of one run write."""

from dataclasses import dataclass, field

from scenarios.arrays import Floats
from sim.agenda import Agenda
from sim.events import Contingency, Event, Point
from sim.state import Downed


@dataclass(slots=True)
class Journal:
    delivered: set[str]
    given_up: dict[str, str]
    """Customers that will not be served, with the reason."""
    past: tuple[Event, ...]
    lying: dict[str, Downed] = field(default_factory=dict)
    """The drones that have yet to be fetched."""
    came_down: dict[str, Point] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    noticed: list[Event] = field(default_factory=list)
    """The failures of idle vehicles, at the moment when the dispatcher first counts them out."""
    contingencies: list[Contingency] = field(default_factory=list)
    ran_empty: dict[str, float] = field(default_factory=dict)
    """When a flight's battery did so. Its events do not tell, as they show no less than 0."""
    detours: dict[tuple[str, float], Floats] = field(default_factory=dict)

    @classmethod
    def opened_at(cls, agenda: Agenda) -> "Journal":
        state, lying = agenda.state, {downed.drone: downed for downed in agenda.downed}
        points = {name: downed.point for name, downed in lying.items()}
        delivered, given_up = set(state.delivered), dict(state.given_up)
        return cls(delivered, given_up, state.past, lying, points, detours=dict(state.detours))
