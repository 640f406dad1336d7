"""A drone's day: launch, fly, deliver, wait, be recovered, swap the battery."""

import math
from dataclasses import replace

import simpy
from simpy.resources.container import ContainerGet

from scenarios.model.scenario import Vehicle
from sim.agenda import Agenda
from sim.battery import TOLERANCE
from sim.courses import Course
from sim.engine.actor import Actor, Process, Steps, Surroundings
from sim.engine.flight_progress import Progress
from sim.engine.flying import Flown, Flying
from sim.engine.spare_batteries import Shelves
from sim.events import EMPTY, FAILS, STRANDED, Activity


class Drone(Flying):
    """Flies the courses of its ``queue``. Its carrier, if it has one, launches and recovers it."""

    __slots__ = ("_shelves", "awaited_by", "queue", "ready_at")

    def __init__(
        self, around: Surroundings, agenda: Agenda, vehicle: Vehicle, shelves: Shelves
    ) -> None:
        super().__init__(around, agenda, vehicle)
        self.queue = [course for course in agenda.queues.get(self.name, ()) if course.can_fly]
        self.awaited_by: list[Actor] = []
        self.ready_at = 0.0
        """When its swap is over."""
        self._shelves = shelves
        if self.queue and self.queue[0].in_air:
            self._take_up(self.queue.pop(0))

    def _day(self) -> Process:
        yield self._timeout_until(self.since)
        while self.phase != "out":
            if self.phase == "flying":
                yield from self._fly_on()
            elif self.phase == "waiting":
                yield from self._await_recovery()
            elif self.phase != "idle" or not self.queue:
                yield self._sleep()
            elif self._env.now < self.ready_at:
                yield self._timeout_until(self.ready_at)
            elif self._env.now >= self._fails_at:
                self._go_down(FAILS)
            elif not self.battery.is_fresh:
                yield from self._await_battery()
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
        self.progress, self.phase = Progress(course, until), "launching"
        self.site, self.due = course.legs[0].origin, due
        self._flight = course.flight.id
        self._record("launch", self._env.now, until, self.battery.level, None, carrier)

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
        self._record("recover", start, until, self.battery.level, None, carrier)

    def end_flight(self, carrier: str | None) -> None:
        self.since, self.phase, self.aboard = self._env.now, "idle", carrier
        self._flight = None
        self.flown.append(Flown(self.progress.course.flight, self.since, self.battery.used))
        is_simple = self.vehicle.fleet.spare_batteries is None and self._fails_at == math.inf
        if carrier and self.queue and is_simple:
            self._swap(self.since)  # Its process can sleep on until the next launch.
        else:
            self.wake()

    def _launch_itself(self, course: Course) -> Steps:
        env, now = self._env, self._env.now
        opens = max(self.vehicle.earliest, self.still_until, course.flight.not_before or 0.0)
        if now < opens:
            yield self._sleep(min(opens, self._fails_at))
            if self.flown:
                self._record_wait(now, "not_before")
        elif (cleared := self._radio.clear_launch(course)) <= now:
            usual = self.vehicle.fleet.launch_time
            seconds = self._conditions.handling_time("launch", course.slot, usual, now)
            due = now + usual * self._conditions.pace.handling.expected
            self.begin_launch(None, now + seconds, due)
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
            self._end_wait(self._env.now)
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
        self._end_wait(self._env.now)
        if level is None:
            self._go_down(EMPTY)
            return
        self.progress.landed = True
        message = f"{self.name} reaches its reserve and lands at {self.site_id}, to be fetched"
        self._note("reserve_landing", message, self.progress.course.flight.id)

    def _end_wait(self, now: float) -> None:
        """Record the time spent at the rendezvous."""
        progress = self.progress
        if now <= self.since:
            return
        hovers = self._hovers
        used = self._drain(progress.course.legs[-1]).hover * (now - self.since) if hovers else 0.0
        if self._conditions.on_paper:
            self._share_lasted(self.since, now - self.since, used)
        activity: Activity = "hover" if hovers else "wait"
        left = self.battery.level - used
        self._record(activity, self.since, now, left, None, progress.course.recoverer)
        self.battery.level, self.since = left, now

    def _await_battery(self) -> Steps:
        """A drone that is given a flight after its last one has had its battery seen to."""
        env, start = self._env, self.since
        if self.vehicle.fleet.spare_batteries is not None:
            asked_at = env.now
            charged = self._shelves.exchange(self.vehicle, self.aboard, self.flown[-1].used, start)
            yield (
                charged | self._timeout_until(self._fails_at)
                if self._fails_at < math.inf
                else charged
            )
            self._record_wait(asked_at, "spare battery")
            start = env.now if env.now > asked_at else start
            if env.now >= self._fails_at:
                if isinstance(charged, ContainerGet):
                    charged.cancel()  # The spare is left to the others.
                return
        if self.phase != "out":
            self._swap(start)
        self.tell_carriers()

    def _swap(self, start: float) -> None:
        now, battery = self._env.now, self.battery
        slot = self.queue[0].slot if self.queue else self.site
        seconds = self._conditions.handling_time("swap", slot, self.vehicle.fleet.swap_time)
        self.ready_at = start + seconds
        if self.ready_at > now:
            self._record("swap", now, self.ready_at, battery.health)
        battery.level, battery.is_fresh = battery.health, True

    def _record_wait(self, start: float, note: str) -> None:
        if self._env.now > start:
            self._record("wait", start, self._env.now, self.battery.level, note=note)
