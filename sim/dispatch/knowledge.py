"""What the fleet expects of the rest of its day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sim.conditions.day_conditions import Conditions
from sim.courses import Course, Lookups, Need, need_for
from sim.dispatch.dispatcher import Launch
from sim.events import Event


@dataclass(frozen=True, slots=True)
class Timetable:
    """When a calm day has each delivery begin, by site, and each launch, by flight."""

    deliveries: dict[str, float]
    launches: dict[str | None, float]
    recoveries: dict[str | None, float]
    """When the vehicle is ready for each, be the drone there or not."""

    @classmethod
    def of(cls, events: Sequence[Event]) -> "Timetable":
        waits = {(e.flight, e.end): e.start for e in events if e.activity == "wait"}
        recoveries = (event for event in events if event.activity == "recover")
        return cls(
            {event.site: event.start for event in events if event.activity == "deliver"},
            {event.flight: event.start for event in events if event.activity == "launch"},
            {e.flight: waits.get((e.flight, e.start), e.start) for e in recoveries},
        )


_NO_TIMETABLE = Timetable.of(())


class Knowledge:
    """The wind, the state of the batteries, and how each vehicle keeps to the timetable."""

    def __init__(
        self, conditions: Conditions, lookups: Lookups, timetable: Callable[[], Timetable]
    ) -> None:
        self._conditions, self.lookups = conditions, lookups
        self.health = conditions.health
        self._needs: dict[int, Need] = {}
        self.reset(timetable)

    def reset(self, timetable: Callable[[], Timetable]) -> None:
        """Go by a new timetable, which is worked out only if it is needed."""
        self._make_timetable = timetable
        self._timetable: Timetable | None = None
        self.last_delivery: dict[str, tuple[str, float]] = {}
        """Where and when each vehicle last began one."""

    @property
    def timetable(self) -> Timetable:
        if self._timetable is None:
            self._timetable = self._make_timetable()
        return self._timetable

    def lateness(self, vehicle: str | None) -> float:
        if vehicle not in self.last_delivery:
            return 0.0
        site, time = self.last_delivery[vehicle]
        return time - self.timetable.deliveries.get(site, time)

    def need(self, course: Course) -> Need:
        """With the day's wind, but none of its random factors."""
        if not self._conditions.wind:
            return course.need
        if (key := id(course.legs)) not in self._needs:  # The lookups keep all legs alive.
            self._needs[key] = need_for(course.legs, self.cruise_times(course))
        return self._needs[key]

    def cruise_times(self, course: Course) -> list[float]:
        speed = course.drone.fleet.speed or 0.0
        return [self._conditions.cruise_time(leg, speed) for leg in course.legs]

    def battery(self, course: Course) -> float:
        return self.health.get(course.drone.name, 1.0)

    def launch(self, course: Course, time: float | None, was_held: bool) -> Launch:
        """With no ``time``, it begins by the timetable and its vehicle's lateness."""
        flight, launcher, recoverer = course.flight, course.launcher, course.recoverer
        need = self.need(course) if self._conditions.wind else course.need
        timetable = self.timetable if recoverer or time is None else _NO_TIMETABLE
        if time is None:
            time = timetable.launches.get(flight.id, 0.0)
            time += self.lateness(launcher or flight.drone) if self.last_delivery else 0.0
        early = hover = 0.0
        if self.lookups.waits_in_air:
            early = self._window_waits(course, time) if self.lookups.has_openings else 0.0
            if recoverer and (met := timetable.recoveries.get(flight.id)) is not None:
                if recoverer == launcher:
                    hover = met - timetable.launches[flight.id]
                else:
                    hover = met + self.lateness(recoverer) - time
                hover -= course.drone.fleet.launch_time + need.seconds + early
        return Launch(
            flight,
            launcher,
            recoverer,
            time,
            self.health.get(flight.drone, 1.0),
            need.battery,
            early,
            hover if hover > 0 else 0.0,
            course.legs[0 if early else -1].drain.hover,
            was_held,
        )

    def _window_waits(self, course: Course, launch: float) -> float:
        time, waited = launch + course.drone.fleet.launch_time, 0.0
        for leg, cruise in zip(course.legs[:-1], self.cruise_times(course), strict=False):
            time += leg.vertical + cruise
            wait = max(0.0, self.lookups.earliest[leg.destination] - time)
            time, waited = time + wait + (leg.service or 0.0), waited + wait
        return waited
