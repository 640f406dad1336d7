"""What the fleet expects of the rest of its day."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from sim.conditions.day_conditions import Conditions
from sim.courses import Course, Lookups, Need, need_for
from sim.events import Event
from sim.plan import Flight


class Timetable(NamedTuple):
    """When a calm day has each delivery begin, by site, and each launch and recovery, by flight."""

    deliveries: dict[str, float]
    launches: dict[str | None, float]
    recoveries: dict[str | None, float]

    @classmethod
    def of(cls, events: Sequence[Event]) -> "Timetable":
        return cls(
            {event.site: event.start for event in events if event.activity == "deliver"},
            {event.flight: event.start for event in events if event.activity == "launch"},
            {event.flight: event.start for event in events if event.activity == "recover"},
        )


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
        self.__dict__.pop("timetable", None)
        self.last_delivery: dict[str, tuple[str, float]] = {}
        """Where and when each vehicle last began one."""

    @cached_property
    def timetable(self) -> Timetable:
        return self._make_timetable()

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


class ExpectedLaunch:
    """Implements ``Launch``. Each figure is worked out when it is asked for."""

    __slots__ = ("_course", "_due", "_known", "was_held")

    def __init__(self, known: Knowledge, course: Course, due: float | None, was_held: bool) -> None:
        """``due`` is the time of a launch that is ready to begin."""
        self._known, self._course, self._due, self.was_held = known, course, due, was_held

    @property
    def flight(self) -> Flight:
        return self._course.flight

    @property
    def launcher(self) -> str | None:
        return self._course.launcher

    @property
    def recoverer(self) -> str | None:
        return self._course.recoverer

    @property
    def time(self) -> float:
        if self._due is not None:
            return self._due
        planned = self._known.timetable.launches.get(self.flight.id, 0.0)
        return planned + self._known.lateness(self.launcher or self.flight.drone)

    @property
    def battery(self) -> float:
        return self._known.battery(self._course)

    @property
    def need(self) -> float:
        return self._known.need(self._course).battery

    @property
    def hover_rate(self) -> float:
        """With the parcels aboard if it is early, since those are the seconds that cost most."""
        return self._course.legs[0 if self.early else -1].drain.hover

    @property
    def early(self) -> float:
        lookups = self._known.lookups
        return self._window_waits() if lookups.has_openings and lookups.waits_in_air else 0.0

    @property
    def hover(self) -> float:
        course, known = self._course, self._known
        if not (course.recoverer and known.lookups.waits_in_air):
            return 0.0
        timetable, flight = known.timetable, course.flight.id
        if flight not in timetable.recoveries:
            return 0.0
        if course.recoverer == course.launcher:
            span = timetable.recoveries[flight] - timetable.launches[flight]
        else:
            span = timetable.recoveries[flight] + known.lateness(course.recoverer) - self.time
        span -= course.drone.fleet.launch_time + known.need(course).seconds
        if known.lookups.has_openings:
            span -= self._window_waits()
        return span if span > 0 else 0.0

    def _window_waits(self) -> float:
        course, opens, waited = self._course, self._known.lookups.earliest, 0.0
        time = self.time + course.drone.fleet.launch_time
        for leg, cruise in zip(course.legs[:-1], self._known.cruise_times(course), strict=False):
            time += leg.vertical + cruise
            wait = max(0.0, opens[leg.destination] - time)
            time, waited = time + wait + (leg.service or 0.0), waited + wait
        return waited
