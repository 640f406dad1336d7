"""How far a drone has come on a flight."""

from dataclasses import dataclass

from sim.agenda import Agenda
from sim.courses import Course
from sim.events import ABSENT
from sim.state import DroneState


@dataclass(slots=True)
class Progress:
    course: Course
    left_at: float
    served: int = 0
    arrived: bool = False
    behind: float = 0.0
    """The share of its leg that lay behind as the run began."""
    is_seen: bool = True
    """Whether anybody notes its arrivals."""
    kept_weight: float = 0.0
    """Of the parcels of absent customers."""
    landed: bool = False
    """Whether it has set down at its rendezvous, and must be fetched."""

    @classmethod
    def of(cls, agenda: Agenda, course: Course) -> "Progress":
        """For a flight that the agenda's state has in the air."""
        state, sites = agenda.state.of_drone(course.drone), agenda.scenario.sites
        tried = course.flight.serves[: state.served]
        absent = (sites.index[site] for site in tried if agenda.state.given_up.get(site) == ABSENT)
        return cls(
            course,
            state.left_at or 0.0,
            state.served,
            bool(state.arrived),
            state.behind,
            state.arrived is not None,
            sum(map(sites.weight.item, absent)),
            state.landed,
        )

    @property
    def site(self) -> int:
        leg = self.course.legs[self.served]
        return leg.destination if self.arrived else leg.origin

    def level_at(self, state: DroneState, health: float) -> float:
        """The battery as reported, or else by the time flown: any beyond the usual is cruise."""
        if state.battery is not None:
            return state.battery
        used, seconds, legs = 0.0, state.since - self.left_at, self.course.legs
        for number, leg in enumerate(legs[: self.served + self.arrived]):
            service = (leg.service or 0.0) if number < self.served else 0.0
            used += leg.drain.vertical + leg.drain.cruise * leg.cruise + leg.drain.service * service
            seconds -= leg.vertical + leg.cruise + service
        return health - max(0.0, used + legs[0].drain.cruise * seconds)
