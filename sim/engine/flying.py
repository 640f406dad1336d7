"""A drone in the air: its legs and deliveries, its battery, and coming down."""

import math
from abc import ABC
from dataclasses import dataclass, replace
from typing import Literal

import simpy

from scenarios.geometry.polylines import along
from scenarios.model.scenario import Vehicle
from scenarios.roads.spots import describe_spot
from sim.agenda import Agenda
from sim.battery import Battery, Drain, has_battery_limit
from sim.courses import Course, Leg
from sim.dispatch.dispatcher import News
from sim.engine.actor import Actor, Steps, Surroundings
from sim.engine.flight_progress import Progress
from sim.engine.spare_batteries import used_by
from sim.events import EMPTY, FAILS, STRANDED, Activity, ContingencyKind, Event, Point, event_of
from sim.plan import Flight
from sim.state import Downed

Phase = Literal["idle", "launching", "flying", "waiting", "recovering", "out"]
"""A drone is idle on a vehicle or at a depot, waits at its rendezvous, and is out for the day."""

_KINDS: dict[str, ContingencyKind] = {
    FAILS: "drone_failure",
    EMPTY: "empty_battery",
    STRANDED: "stranded",
}
WORST_WIND = 1000.0
"""How many times as long a leg takes for a drone that is already in a wind too strong for it."""


@dataclass(slots=True)
class Flown:
    flight: Flight
    ended: float
    used: float


class Flying(Actor, ABC):
    """The part of a drone that gets it through a flight."""

    __slots__ = (
        "_fails_after",
        "_fails_at",
        "_flight",
        "aboard",
        "battery",
        "flown",
        "phase",
        "progress",
    )

    progress: Progress
    """On the flight under way, or else the last one."""

    def __init__(self, around: Surroundings, agenda: Agenda, vehicle: Vehicle) -> None:
        super().__init__(around, agenda, vehicle)
        state, name, mishaps = agenda.state.of_drone(vehicle), self.name, self._conditions.mishaps
        past = agenda.flown.get(name, [])
        ends = (*state.recoveries, *[state.since] * len(past))
        self.flown = list(map(Flown, past, ends, used_by(agenda, name)))
        if past:
            self.site = agenda.scenario.sites.index.get(past[-1].destination, vehicle.depot)
        self.since, self.still_until, self.aboard = state.since, state.still_until, state.aboard
        self.phase: Phase = "out" if agenda.state.has_failed(name) else "idle"
        health = self._conditions.health.get(name, 1.0)
        self.battery = Battery(has_battery_limit(vehicle.fleet), health, health, not past)
        self._flight: str | None = None
        self._fails_at = mishaps.fails_at.get(name, math.inf)
        self._fails_after = len(past) + mishaps.fails_after.get(name, math.inf)

    def _take_up(self, course: Course) -> None:
        """Begin the day in the air."""
        self.progress, self._flight = Progress.of(self._agenda, course), course.flight.id
        self.phase, self.site, battery = "flying", self.progress.site, self.battery
        state = self._agenda.state.of_drone(self.vehicle)
        battery.level, battery.is_fresh = self.progress.level_at(state, battery.health), False

    @property
    def _hovers(self) -> bool:
        return self._agenda.lookups.waits_in_air and not self.progress.landed

    def _fly(self, leg: Leg) -> Steps:
        conditions, progress, now = self._conditions, self.progress, self._env.now
        course, cruise = progress.course, leg.cruise
        drain = self._drain(leg) if progress.kept_weight else leg.drain
        if conditions.wind:
            cruise = conditions.cruise_time(leg, self.vehicle.fleet.speed or 0.0)
            cruise = min(cruise, WORST_WIND * leg.cruise)
        usual, behind = leg.vertical + cruise, progress.behind
        is_seen = progress.is_seen or (leg.service is None and course.lands_alone)
        seconds = conditions.flight_time(leg, usual * (1 - behind), now, is_seen)
        used = (drain.vertical + drain.cruise * cruise) * seconds / usual if usual else 0.0
        if self._fails_after < math.inf:
            legs_left = (self._fails_after - len(self.flown)) * len(course.legs) - progress.served
            if legs_left < 1:
                self._fails_at = min(self._fails_at, now + max(0.0, legs_left) * seconds)
        share, fate = self._share_lasted(now, seconds, used)
        self.site, progress.arrived = leg.origin, False
        left, end = self.battery.level - share * used, now + share * seconds
        self._record("fly", now, end, left, self._ids[leg.destination])
        reached = behind + share * (1 - behind) if fate else 1.0
        if fate or behind:
            events = self._journal.events
            events[-1] = events[-1]._replace(progress_start=behind, progress_end=reached)
        yield simpy.Timeout(self._env, share * seconds)
        self.site = leg.destination if reached > 0.5 else leg.origin
        self.battery.level, self.since, progress.arrived, progress.behind = left, end, True, 0.0
        if fate:
            path = self._agenda.scenario.air.path(leg.origin, leg.destination)
            self._go_down(fate, tuple(along(path, reached).tolist()))

    def _await_window(self, leg: Leg, opens: float) -> Steps:
        now, hovers = self._env.now, self._hovers
        used = (opens - now) * self._drain(leg).hover if hovers else 0.0
        share, fate = self._share_lasted(now, opens - now, used)
        left = self.battery.level - share * used
        end = now + share * (opens - now) if fate else opens
        self._record("hover" if hovers else "wait", now, end, left, note="window")
        yield self._timeout_until(end)
        self.battery.level, self.since = left, end
        if fate:
            self._go_down(fate)

    def _deliver(self, leg: Leg) -> Steps:
        now, site, progress = self._env.now, self._ids[self.site], self.progress
        seconds = self._conditions.service_time(self.site, leg.service or 0.0, now)
        used = seconds * leg.drain.service
        share, fate = self._share_lasted(now, seconds, used)
        left, end = self.battery.level - share * used, now + share * seconds
        is_absent = self.site in self._conditions.mishaps.absent
        if fate or is_absent:
            self._record("wait", now, end, left, note="cut short" if fate else "absent")
        else:
            self._record("deliver", now, end, left)
        self._radio.report_delivery(self.name, site)
        yield simpy.Timeout(self._env, share * seconds)
        self.battery.level, self.since = left, end
        if fate:
            self._go_down(fate)
            return
        progress.served, progress.arrived = progress.served + 1, False
        if is_absent:
            self._find_absent()
            progress.kept_weight += self._agenda.scenario.sites.weight.item(self.site)
        else:
            self._journal.delivered.add(site)

    def _drain(self, leg: Leg) -> Drain:
        if not (kept := self.progress.kept_weight):
            return leg.drain
        return self._agenda.lookups.drain(self.vehicle.fleet.name, leg.payload + kept)

    def _share_lasted(self, start: float, seconds: float, used: float) -> tuple[float, str | None]:
        """How much of an activity the drone gets through and, if not all, what befalls it."""
        share, fate = 1.0, None
        if used > self.battery.level and (covered := self.battery.covers(used)) is not None:
            if self._conditions.on_paper:
                flight = self.progress.course.flight.id
                self._journal.ran_empty.setdefault(flight, start + covered * seconds)
            else:
                share, fate = covered, EMPTY
        if start + share * seconds > self._fails_at:
            return (self._fails_at - start) / seconds if start < self._fails_at else 0.0, FAILS
        return share, fate

    def _go_down(self, fate: str, point: Point | None = None) -> None:
        """End the drone's day before its time: at a point of a leg, or else where it is."""
        now, sites, flight = self._env.now, self._agenda.scenario.sites, self._flight
        where = f"at {self.site_id}"
        if flight:
            point = point or tuple(sites.xy[self.site].tolist())
            self._come_down(fate, point)
            where = f"{describe_spot(sites, point)} on {flight}"
        elif self.aboard:
            self.site, where = self._radio.whereabouts(self.aboard)
            where = f"aboard {self.aboard} {where}"
        event = Event(self.name, "fail", now, now, self.site_id, None, flight, note=fate)
        self._journal.events.append(event)
        self._note(_KINDS[fate], message := f"{self.name} {fate} {where}", flight)
        self.phase, self.since, self._flight = "out", now, None
        self._radio.report(News("loss", message))

    def _come_down(self, fate: str, point: Point) -> None:
        flight, served, now = self.progress.course.flight, self.progress.served, self._env.now
        self.flown.append(Flown(replace(flight, serves=flight.serves[:served]), now, 1.0))
        if fate == EMPTY:
            self._journal.ran_empty[flight.id] = now
        self._journal.came_down[self.name] = point
        self._journal.lying[self.name] = Downed(self.name, flight.id, point, flight.serves[served:])

    def _record(
        self,
        activity: Activity,
        start: float,
        end: float,
        left: float,
        to: str | None = None,
        partner: str | None = None,
        note: str | None = None,
    ) -> None:
        """An activity after which so much battery is ``left``."""
        battery, first, last = self.battery, None, None
        if battery.is_limited:
            level = battery.level
            first, last = level if level > 0 else 0.0, left if left > 0 else 0.0
        name, site, flight = self.name, self._ids[self.site], self._flight
        row = name, activity, start, end, site, to, flight, partner, first, last, note, None, None
        self._journal.events.append(event_of(row))
