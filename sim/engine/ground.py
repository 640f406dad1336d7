"""A ground vehicle's day: drive, reload, wait, recover, deliver, launch, rest."""

import math
from collections.abc import Mapping
from itertools import takewhile

from scenarios.model.scenario import Vehicle
from sim.agenda import Agenda
from sim.conditions.traffic import Span
from sim.courses import Course
from sim.engine.actor import Process, Steps, Surroundings
from sim.engine.driving import Driving
from sim.engine.drone import Drone


class Ground(Driving):
    """Works through the actions of its stop, then drives on to the next."""

    __slots__ = ("_drones", "_launched", "_starts_at")

    def __init__(
        self, around: Surroundings, agenda: Agenda, vehicle: Vehicle, drones: Mapping[str, Drone]
    ) -> None:
        super().__init__(around, agenda, vehicle)
        self._drones = drones
        self._starts_at = agenda.start_of(vehicle)
        self._launched: list[Drone] = []

    def _day(self) -> Process:
        yield self._timeout_until(self.since)
        while self._env.now < self.since:  # New orders may have put it off.
            yield self._timeout_until(self.since)
        if self._env.now >= self.still_until:
            self._skip_past_repairs()
        while not self.failed:
            yield from self._next_steps()

    def follow(self, agenda: Agenda) -> None:
        """Take new orders."""
        self._agenda, route = agenda, self.route
        had_work, was_next = bool(route.actions or route.ahead), route.actions[:1]
        route.follow(agenda, self.vehicle)
        has_work = bool(route.actions or route.ahead)
        is_changed = had_work != has_work or was_next != route.actions[:1]
        is_free = (not had_work or self.is_waiting) and not (self.leg or route.doing or self.failed)
        if is_changed and is_free:
            self.since = max(self.since, agenda.state.now)
        self._starts_at, self.cargo = agenda.start_of(self.vehicle), self._cargo_in(agenda)
        self.wake()

    @property
    def has_work(self) -> bool:
        return bool(self.leg or self.route.doing or self.route.actions or self.route.ahead)

    @property
    def is_waiting(self) -> bool:
        """Whether it stands at a stop with work to do, and none in hand."""
        route = self.route
        may_be_reloading = self.is_at_depot and route.passed and route.ahead and not route.done
        return not (self.leg or route.doing or may_be_reloading or self._env.now < self._starts_at)

    def _next_steps(self) -> Steps:
        route, now = self.route, self._env.now
        if now < self.still_until and self.has_work:
            return self._stand_still()
        if self.leg:
            return self._drive_on()
        if self._launched and not (
            self._agenda.lookups.has_fixed_order and self._launches_another()
        ):
            return self._let_drones_go()
        if not (route.actions or route.ahead):
            return self._idle(math.inf)
        if now < self._starts_at:
            return self._await_start()
        if now >= self._breaks_at and not self._launched:
            return self._break_down(self.site)
        if self._must_reload and route.ahead:
            return self._reload()
        if not route.actions:
            return self._set_off()
        action = route.actions[0]
        if action.not_before and now < action.not_before:
            return self._wait(action.not_before, note="not_before")
        if action.flight is None:
            return self._deliver() if action.type == "deliver" else self._take_break()
        course = self._agenda.courses[action.flight]
        return self._launch(course) if action.type == "launch" else self._recover(course)

    def _idle(self, until: float) -> Steps:
        yield self._sleep(until)
        self._skip_past_repairs()

    def _await_start(self) -> Steps:
        """A repair can wait for the driver, but a loss is news at once."""
        lost_at = min((a for a, b in self._breakdowns if b == math.inf), default=math.inf)
        if self._env.now < lost_at:
            return self._idle(min(self._starts_at, lost_at))
        self._breakdowns = [Span(lost_at, math.inf)]
        return self._break_down(self.site)

    def _reload(self) -> Steps:
        self._must_reload, usual, route = False, self.vehicle.fleet.reload_time, self.route
        if self._fetches(len(route.passed) + 1) and len(route.ahead) == 1 and not route.actions:
            return  # It goes out only to fetch.
        yield self._spend(
            "reload", self._conditions.handling_time("reload", self._last_site, usual)
        )

    def _take_break(self) -> Steps:
        due = self.vehicle.rest_break
        if due and self._env.now < due.earliest:
            yield from self._wait(due.earliest, note="break")
            return
        self._begin_action(seconds := due.duration if due else 0.0)
        yield self._spend("break", seconds)
        if not self._launched:
            self._end_actions()

    def _deliver(self) -> Steps:
        lookups, now, site = self._agenda.lookups, self._env.now, self.route.at
        if now < (opens := lookups.earliest[self.site]):
            yield from self._wait(opens, note="window")
            return
        usual = lookups.service_times[self.vehicle.fleet.name][self.site]
        seconds = self._conditions.service_time(self.site, usual, now)
        is_absent = self.site in self._conditions.mishaps.absent
        self._begin_action(usual * self._conditions.pace.service.expected)
        spent = (
            self._spend("wait", seconds, note="absent")
            if is_absent
            else self._spend("deliver", seconds)
        )
        self._radio.report_delivery(self.name, site)
        yield spent
        if is_absent:
            self._find_absent()
        else:
            self._journal.delivered.add(site)
        self._end_actions()

    def _launch(self, course: Course) -> Steps:
        now, flight, drone = self._env.now, course.flight, self._drones[course.drone.name]
        if now < drone.still_until or (flight.not_before and now < flight.not_before):
            return self._wait(max(flight.not_before or 0.0, drone.still_until), note="not_before")
        if not drone.is_ready_for(flight.id):
            return self._wait_for(course)
        if now < drone.ready_at:
            return self._wait(drone.ready_at, flight=flight.id, partner=drone.name)
        if (cleared := self._radio.clear_launch(course)) > now:
            return self._wait(cleared, note="hold") if cleared < math.inf else ()
        usual = course.drone.fleet.launch_time
        seconds = self._conditions.handling_time("launch", course.slot, usual)
        self._begin_action(usual * self._conditions.pace.handling.expected)
        self._launched.append(drone)
        drone.begin_launch(self.name, now + seconds, self.due)
        return (self._spend("launch", seconds, flight.id, drone.name),)

    def _launches_another(self) -> bool:
        """Under the fixed order, the drones of a stop leave together."""
        return next((a.type for a in self.route.actions if a.type != "break"), None) == "launch"

    def _let_drones_go(self) -> Steps:
        if self._env.now < self._conditions.now:
            return self._wait(self._conditions.now)
        for drone in self._launched:
            drone.leave()
        self._launched.clear()
        self._end_actions()
        return ()

    def _recover(self, course: Course) -> Steps:
        conditions, now, drone = self._conditions, self._env.now, self._drones[course.drone.name]
        flight, usual = course.flight.id, course.drone.fleet.recovery_time
        has_come = drone.has_come(flight)
        is_landed = has_come and drone.progress.landed
        fetching = conditions.fetch_time if is_landed else 0.0
        if not has_come:
            yield from self._wait_for(course)
        elif self._agenda.lookups.has_fixed_order and (other := self._still_to_come(course)):
            yield from self._wait_for(other)
        elif now < (time := conditions.now - usual - fetching):
            yield from self._wait(time)
        else:
            start = now + fetching
            seconds = conditions.handling_time("recover", course.slot, usual, start)
            self._begin_action(fetching + usual * conditions.pace.handling.expected)
            drone.begin_recovery(self.name, start, start + seconds, self.due)
            if is_landed:
                yield self._spend("fetch", fetching, flight, drone.name)
            yield self._spend("recover", seconds, flight, drone.name)
            drone.end_flight(self.name)
            self._end_actions()

    def _still_to_come(self, first: Course) -> Course | None:
        """Under the fixed order, no arriving drone is recovered before all have come."""
        if first.is_loop:
            return None
        for action in takewhile(lambda a: a.type in ("recover", "break"), self.route.actions):
            if action.flight:
                course = self._agenda.courses[action.flight]
                drone = self._drones[course.drone.name]
                if not (course.is_loop or drone.has_come(action.flight)):
                    return course
        return None

    def _begin_action(self, expected: float) -> None:
        self.route.doing.append(self.route.actions.pop(0))
        self.due = self._env.now + expected

    def _end_actions(self) -> None:
        self.route.done += self.route.doing
        self.route.doing.clear()
        self.since = self._env.now

    def _wait_for(self, course: Course) -> Steps:
        self._drones[course.drone.name].awaited_by.append(self)
        return self._wait(math.inf, flight=course.flight.id, partner=course.drone.name)
