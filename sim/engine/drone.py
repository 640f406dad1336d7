"""A drone's day: launch, fly, deliver, wait, be recovered, swap the battery."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import simpy

from scenarios.model.scenario import Vehicle
from sim.agenda import Agenda
from sim.battery import TOLERANCE, Drain, has_battery_limit
from sim.courses import Course, Leg
from sim.dispatch.dispatcher import News
from sim.engine.actor import Actor, Process, Steps, Surroundings
from sim.engine.batteries import Battery, Shelves, used_by
from sim.engine.flight_progress import Progress, point_along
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


class Flown(NamedTuple):
    flight: Flight
    ended: float
    used: float


class Drone(Actor):
    """Flies the courses of its ``queue``. Its carrier, if it has one, launches and recovers it."""

    progress: Progress
    """On the flight under way, or else the last one."""

    def __init__(
        self, around: Surroundings, agenda: Agenda, vehicle: Vehicle, shelves: Shelves
    ) -> None:
        super().__init__(around, agenda, vehicle)
        state, name = agenda.state.of_drone(vehicle), self.name
        past = agenda.flown.get(name, [])
        ends = (*state.recoveries, *[state.since] * len(past))
        self.flown = list(map(Flown, past, ends, used_by(agenda, name)))
        if past:
            self.site = agenda.scenario.sites.index.get(past[-1].destination, vehicle.depot)
        self.since, self.aboard = state.since, state.aboard
        self.phase: Phase = "out" if agenda.state.has_failed(name) else "idle"
        self.queue = [course for course in agenda.queues.get(name, ()) if course.can_fly]
        health = self._conditions.health.get(name, 1.0)
        self.battery = Battery(has_battery_limit(vehicle.fleet), health, health, is_fresh=not past)
        self.awaited_by: list[Actor] = []
        self.still_until = state.still_until
        self._shelves = shelves
        self._fails_at = self._conditions.mishaps.fails_at.get(name, math.inf)
        self._fails_after = len(past) + self._conditions.mishaps.fails_after.get(name, math.inf)
        if self.queue and self.queue[0].in_air:
            self.progress = Progress.of(agenda, self.queue.pop(0))
            self.phase, self.site = "flying", self.progress.site
            self.battery.level, self.battery.is_fresh = self.progress.level_at(state, health), False

    def _day(self) -> Process:
        yield self._timeout_until(self.since)
        while self.phase != "out":
            if self.phase == "flying":
                yield from self._fly_on()
            elif self.phase == "waiting":
                yield from self._await_recovery()
            elif self.phase != "idle" or not self.queue:
                yield self._sleep()
            elif self._fails_at < math.inf and self._env.now >= self._fails_at:
                self._go_down(FAILS)
            elif not self.battery.is_fresh:
                yield from self._swap()
            elif self.vehicle.carrier:
                yield self._sleep(self._fails_at)
            else:
                yield from self._launch_itself(self.queue[0])

    def follow(self, agenda: Agenda) -> None:
        """Take new orders."""
        self._agenda = agenda
        if agenda.state.has_failed(self.name):
            self.phase = "out"
        self.queue = [course for course in agenda.queues.get(self.name, ()) if course.can_fly]
        if self.queue and self.queue[0].in_air:
            self.progress.course = self.queue.pop(0)
        self.wake()

    def is_ready_for(self, flight: str) -> bool:
        return self.phase == "idle" and self.battery.is_fresh and self.queue[0].flight.id == flight

    def has_come(self, flight: str) -> bool:
        return self.phase == "waiting" and self.progress.course.flight.id == flight

    def tell_carriers(self) -> None:
        """Wake the vehicles that wait for it."""
        while self.awaited_by:
            self.awaited_by.pop(0).wake()

    def begin_launch(self, carrier: str | None, until: float, due: float) -> None:
        course = self.queue.pop(0)
        is_seen = self._agenda.state.of_drone(self.vehicle).arrived is not None
        self.progress, self.phase = Progress(course, until, is_seen=is_seen), "launching"
        self.site, self.due = course.legs[0].origin, due
        self._record("launch", self._env.now, until, self.battery.level, partner=carrier)

    def leave(self) -> None:
        now, progress = self._env.now, self.progress
        if now > progress.left_at:
            self._record("wait", progress.left_at, now, self.battery.level)
        self.phase, self.aboard, self.battery.is_fresh = "flying", None, False
        self.since = progress.left_at = now
        self.wake()

    def begin_recovery(self, carrier: str, start: float, until: float, due: float) -> None:
        self._end_wait(start)
        self.phase, self.due, self.progress.landed = "recovering", due, False
        self._record("recover", start, until, self.battery.level, partner=carrier)

    def end_flight(self, carrier: str | None) -> None:
        self.since, self.phase, self.aboard = self._env.now, "idle", carrier
        self.flown.append(Flown(self.progress.course.flight, self.since, self.battery.used))
        self.wake()

    def _launch_itself(self, course: Course) -> Steps:
        env, now = self._env, self._env.now
        if now < (
            opens := max(self.vehicle.earliest, self.still_until, course.flight.not_before or 0)
        ):
            yield self._sleep(min(opens, self._fails_at))
            if self.flown:
                self._record_wait(now, "not_before")
        elif (cleared := self._radio.clear_launch(course)) <= now:
            usual = self.vehicle.fleet.launch_time
            seconds = self._conditions.handling_time("launch", course.slot, usual, now)
            self.begin_launch(
                None, now + seconds, now + usual * self._conditions.pace.handling.expected
            )
            yield simpy.Timeout(env, seconds)
            self.leave()
        elif cleared < math.inf:
            yield self._sleep(min(cleared, self._fails_at))
            self._record_wait(now, "hold")

    def _fly_on(self) -> Steps:
        progress = self.progress
        leg = progress.course.legs[progress.served]
        if not progress.arrived:
            return self._fly(leg)
        if leg.service is not None:
            opens = self._agenda.lookups.earliest[self.site]
            return self._await_window(leg, opens) if self.since < opens else self._deliver(leg)
        if self.site != leg.destination:
            # A new plan has moved the rendezvous since the drone set course for it.
            onward = replace(progress.course.flight, origin=self.site_id, serves=())
            return self._fly(self._agenda.lookups.course(onward).legs[0])
        if not self.vehicle.carrier:
            return self._land_at_depot()
        self._reach_rendezvous()
        return ()

    def _fly(self, leg: Leg) -> Steps:
        conditions, progress, now, cruise = (
            self._conditions,
            self.progress,
            self._env.now,
            leg.cruise,
        )
        course, drain = progress.course, self._drain(leg)
        if conditions.wind:
            cruise = conditions.cruise_time(leg, self.vehicle.fleet.speed or 0.0)
            cruise = min(cruise, WORST_WIND * leg.cruise)
        usual, behind = leg.vertical + cruise, progress.behind
        lands_alone = leg.service is None and bool(self.vehicle.carrier) and not course.recoverer
        seconds = conditions.flight_time(
            leg, usual * (1 - behind), now, progress.is_seen or lands_alone
        )
        used = (drain.vertical + drain.cruise * cruise) * seconds / usual if usual else 0.0
        if self._fails_after < math.inf:
            legs_left = (self._fails_after - len(self.flown)) * len(course.legs) - progress.served
            if legs_left < 1:
                self._fails_at = min(self._fails_at, now + max(0.0, legs_left) * seconds)
        share, fate = self._share_lasted(now, seconds, used)
        self.site, progress.arrived = leg.origin, False
        left, end = self.battery.level - share * used, now + share * seconds
        self._record("fly", now, end, left, self._agenda.scenario.sites.ids[leg.destination])
        reached = behind + share * (1 - behind) if fate else 1.0
        if fate or behind:
            events = self._journal.events
            events[-1] = events[-1]._replace(progress_start=behind, progress_end=reached)
        yield simpy.Timeout(self._env, share * seconds)
        self.site = leg.destination if reached > 0.5 else leg.origin
        self.battery.level, self.since, progress.arrived, progress.behind = left, end, True, 0.0
        if fate:
            path = self._agenda.scenario.air.path(leg.origin, leg.destination)
            self._go_down(fate, point_along(path, reached))

    def _await_window(self, leg: Leg, opens: float) -> Steps:
        now, hovers = self._env.now, self._hovers
        used = (opens - now) * self._drain(leg).hover if hovers else 0.0
        share, fate = self._share_lasted(now, opens - now, used)
        left, end = (
            self.battery.level - share * used,
            now + share * (opens - now) if fate else opens,
        )
        self._record("hover" if hovers else "wait", now, end, left, note="window")
        yield self._timeout_until(end)
        self.battery.level, self.since = left, end
        if fate:
            self._go_down(fate)

    def _deliver(self, leg: Leg) -> Steps:
        now, site, progress = self._env.now, self.site_id, self.progress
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

    def _land_at_depot(self) -> Steps:
        now, usual = self._env.now, self.vehicle.fleet.recovery_time
        seconds = self._conditions.handling_time("recover", self.progress.course.slot, usual, now)
        self._record("recover", now, now + seconds, self.battery.level)
        yield simpy.Timeout(self._env, seconds)
        self.end_flight(None)

    def _reach_rendezvous(self) -> None:
        if self.progress.course.recoverer:
            self.phase = "waiting"
            self.tell_carriers()
        elif self._agenda.lookups.is_depot[self.site] or not self._conditions.strands:
            self.end_flight(None)
        else:
            self._go_down(STRANDED)

    def _await_recovery(self) -> Steps:
        progress = self.progress
        course = progress.course
        if self.site != course.legs[-1].destination or not course.recoverer:
            self._end_wait(self._env.now)
            self.phase, progress.landed = "flying", False
        elif self._env.now >= self._fails_at:
            self._go_down(FAILS)
        else:
            ends_at, rate, level = math.inf, self._drain(course.legs[-1]).hover, None
            if self._hovers and rate and not self._conditions.on_paper:
                level = self._radio.landing_level(course)
                ends_at = self.since + (self.battery.level - (level or 0.0) + TOLERANCE) / rate
            yield self._sleep(ends_at if ends_at < self._fails_at else self._fails_at)
            if self.phase == "waiting" and self._env.now >= ends_at:
                self._stop_hovering(level)

    def _stop_hovering(self, level: float | None) -> None:
        if level is None:
            self._go_down(EMPTY)
            return
        self._end_wait(self._env.now)
        self.progress.landed = True
        message = f"{self.name} reaches its reserve and lands at {self.site_id}, to be fetched"
        self._note("reserve_landing", message, self.progress.course.flight.id)

    @property
    def _hovers(self) -> bool:
        return self._agenda.lookups.waits_in_air and not self.progress.landed

    def _end_wait(self, now: float) -> None:
        """Record the time spent at the rendezvous."""
        progress = self.progress
        if now <= self.since:
            return
        rate = self._drain(progress.course.legs[-1]).hover if self._hovers else 0.0
        used = rate * (now - self.since)
        if self._conditions.on_paper:
            self._share_lasted(self.since, now - self.since, used)
        activity: Activity = "hover" if self._hovers else "wait"
        left = self.battery.level - used
        self._record(activity, self.since, now, left, partner=progress.course.recoverer)
        self.battery.level, self.since = left, now

    def _swap(self) -> Steps:
        """A drone that is given a flight after its last one has had its battery seen to."""
        env, fleet, battery, start = self._env, self.vehicle.fleet, self.battery, self.since
        if fleet.spare_batteries is not None:
            asked_at = env.now
            yield self._shelves.exchange(self.vehicle, self.aboard, self.flown[-1].used, start)
            self._record_wait(asked_at, "spare battery")
            start = env.now if env.now > asked_at else start
        slot = self.queue[0].slot if self.queue else self.site
        seconds = self._conditions.handling_time("swap", slot, fleet.swap_time) - (env.now - start)
        if seconds > 0 and self.phase != "out":
            self._record("swap", env.now, env.now + seconds, battery.health)
            yield simpy.Timeout(env, seconds)
        battery.level, battery.is_fresh = battery.health, True
        self.tell_carriers()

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
        now, journal, flight = self._env.now, self._journal, None
        if self.phase == "waiting":
            self._end_wait(now)
        if self.phase != "idle":
            flight = self._come_down(
                point or tuple(self._agenda.scenario.sites.xy[self.site].tolist())
            )
            if fate == EMPTY:
                journal.ran_empty[flight] = now
        elif self.aboard:
            self.site = self._radio.site_near(self.aboard)
        where = f"aboard {self.aboard}, near" if self.aboard else "near"
        message = f"{self.name} {fate} {where} {self.site_id}" + (f" on {flight}" if flight else "")
        journal.events.append(
            Event(self.name, "fail", now, now, self.site_id, None, flight, note=fate)
        )
        self._note(_KINDS[fate], message, flight)
        self.phase, self.since = "out", now
        self._radio.report(News("loss", message))

    def _come_down(self, point: Point) -> str:
        flight, served = self.progress.course.flight, self.progress.served
        self.flown.append(Flown(replace(flight, serves=flight.serves[:served]), self._env.now, 1.0))
        self._journal.came_down[self.name] = point
        self._journal.lying[self.name] = Downed(self.name, flight.id, point, flight.serves[served:])
        return flight.id

    def _record_wait(self, start: float, note: str) -> None:
        if self._env.now > start:
            self._record("wait", start, self._env.now, self.battery.level, note=note)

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
        first = last = None
        if self.battery.is_limited:
            level = self.battery.level
            first, last = level if level > 0 else 0.0, left if left > 0 else 0.0
        is_between = self.phase == "idle" or self.phase == "out"
        flight = None if is_between else self.progress.course.flight.id
        name, site = self.name, self._agenda.scenario.sites.ids[self.site]
        row = name, activity, start, end, site, to, flight, partner, first, last, note, None, None
        self._journal.events.append(event_of(row))
