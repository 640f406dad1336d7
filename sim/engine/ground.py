"""A ground vehicle's day: drive, reload, wait, recover, deliver, launch."""

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import TYPE_CHECKING

import simpy

from scenarios.arrays import Floats
from scenarios.model.scenario import Vehicle
from scenarios.model.units import format_duration
from sim.agenda import Task, Trip, Visit
from sim.conditions.calm import Span
from sim.engine import clearance, fallback
from sim.engine.actor import Actor, Steps, redraw
from sim.engine.drone import Drone
from sim.events import Activity, Event, event_of

if TYPE_CHECKING:
    from sim.engine.run import Run

_NO_DETAILS = tuple(Event._field_defaults.values())[1:]


class Ground(Actor):
    """Works through the ``tasks`` of its stop, then drives on to the first of its ``visits``."""

    __slots__ = (
        *("road_times", "history", "passed", "done", "doing", "tasks", "visits", "arrived"),
        *("failed", "cargo", "spare_room", "late", "arrived_at", "waits_for", "_must_reload"),
        *(
            "_starts_at",
            "_last_site",
            "_service_times",
            "_launched",
            "_last_wait",
            "_breakdowns",
            "_breaks_at",
        ),
    )

    def __init__(self, run: "Run", vehicle: Vehicle) -> None:
        agenda = run.agenda
        progress = agenda.state.of_ground(vehicle)
        here, *ahead = agenda.visits.get(vehicle.name) or [Visit(vehicle.depot)]
        super().__init__(run, vehicle, here.site, progress.since)
        self.road_times = agenda.road_times(vehicle.fleet.name)
        self.history = agenda.history(vehicle.name)
        """The stops before the run began; the last is the one that it began at or drove to."""
        self.passed: list[tuple[int, list[Task]]] = []
        self.done: list[Task] = []
        self.doing: list[Task] = []
        self.tasks = list(here.tasks)
        self.visits = ahead
        self.arrived = progress.arrived
        self.failed = progress.failed
        self.cargo = [site for site, holder in agenda.state.holder.items() if holder == self.name]
        """Parcels known to be aboard whatever the route says, up to the next depot."""
        self.spare_room = 0.0
        """The parcels that still fit on a round that was added to the end of the route."""
        self.late = 0.0
        self.arrived_at = progress.since
        self.waits_for: Trip | None = None
        self._must_reload = (
            progress.stop > 0 and not progress.actions_done and agenda.is_depot[here.site]
        )
        self._starts_at = agenda.start_of(vehicle)
        self._last_site = here.site
        if len(self.history) > 1:
            self._last_site = run.scenario.sites.index.get(self.history[-2].at, here.site)
        self._service_times = agenda.service_times[vehicle.fleet.name]
        self._launched: list[Drone] = []
        self._last_wait: int | None = None
        """Where its last event is in the run's, if that is a wait which may go on."""
        self._breakdowns = sorted(run.conditions.breakdowns(self.name))
        self._breaks_at = math.inf

    def _day(self) -> Steps:
        env = self.env
        yield self._timeout_until(self.run.begins if self.failed else self.since)
        self._skip_past_repairs()
        if self.failed:
            fallback.abandon_route(self)
        elif not self.arrived:
            yield from self._drive(self.road_times.item(self._last_site, self.site), None)
        while not self.failed:
            if self._launched and not self._launches_another():
                if env.now < self.run.begins:
                    yield from self._wait(self.run.begins)
                else:
                    self._let_drones_go()
            elif not (self.tasks or self.visits):
                yield self._sleep()
                self._skip_past_repairs()
            elif env.now < self._starts_at:
                yield self._sleep(self._starts_at)
                self._skip_past_repairs()
            elif self._breakdowns and env.now >= self._breaks_at and not self._launched:
                yield from self._break_down(self.site)
            elif self._must_reload and self.visits:
                yield from self._reload()
            elif not self.tasks:
                yield from self._set_off()
            elif (task := self.tasks[0]).flight in self.run.called_off and task.type != "fetch":
                del self.tasks[0]
            elif task.not_before and env.now < task.not_before:
                yield from self._wait(task.not_before, note="not_before")
            elif task.type == "break":
                yield from self._take_break()
            elif task.type == "deliver":
                yield from self._deliver()
            elif task.type == "launch":
                yield from self._launch(self.run.trips[task.flight])
            elif task.type == "recover":
                yield from self._recover(self.run.trips[task.flight])
            else:
                yield from self._fetch(self.run.downed[task.flight], task.flight)

    def remaining(self) -> Iterator[tuple[int, Task]]:
        """Each task that is not begun, with its site."""
        for site, tasks in ((self.site, self.tasks), *self.visits):
            for task in tasks:
                yield site, task

    def _set_off(self) -> Steps:
        run, now, to = self.run, self.env.now, self.visits[0].site
        if now < run.begins:
            yield from self._wait(run.begins)
            return
        seconds, path = self.road_times.item(self.site, to), None
        if diversion := run.conditions.diversion(self.vehicle.fleet, self.site, to, now):
            leave_at, seconds, path = diversion
            does = "makes a detour" if path is not None else "waits for a street to open"
            if path is not None or run.holds.get(self.name) != leave_at:
                run.note("closure", self, f"{self.name} {does} on its way to {run.ids[to]}")
            if path is None:
                run.holds[self.name] = leave_at
                yield from self._wait(leave_at, note="closure")
                return
        self.passed.append((self.site, self.done))
        self._last_site = self.site
        self.site, tasks = self.visits.pop(0)
        self.tasks, self.done, self.arrived, self.since = list(tasks), [], False, now
        yield from self._drive(seconds, path)

    def _drive(self, seconds: float, path: Floats | None) -> Steps:
        run, env, conditions = self.run, self.env, self.run.conditions
        # A leg with no road is a violation already; the rest of the plan is still to be timed.
        seconds = seconds if seconds < math.inf else 0.0
        now, whole = env.now, conditions.road_time(self._last_site, self.site, seconds)
        if now < run.begins and whole < (least := conditions.driven(now, run.begins - now)):
            whole = redraw(least, conditions.road_time, self._last_site, self.site, seconds)
        origin, to, behind = run.ids[self._last_site], run.ids[self.site], 0.0
        while True:
            takes = conditions.in_traffic(now, whole * (1 - behind))
            if is_cut := now + takes > self._breaks_at:
                takes = max(0.0, self._breaks_at - now)
            event = event_of((self.name, "drive", now, now + takes, origin, to, *_NO_DETAILS))
            if is_cut or behind:
                gained = conditions.driven(now, takes) / whole if whole else 0.0
                reached = min(behind + gained, 1 - 1e-9) if is_cut else 1.0
                event, behind = event._replace(progress_start=behind, progress_end=reached), reached
            if path is not None:
                run.detours[self.name, now] = path
            run.events.append(event)
            yield simpy.Timeout(env, takes)
            if not is_cut:
                break
            yield from self._break_down(self._last_site)
            if self.failed:
                return
            now = env.now
        self.arrived = True
        self.since = self.arrived_at = now + takes
        self._must_reload = run.is_depot[self.site]
        if self._must_reload:
            self.cargo = []

    def _reload(self) -> Steps:
        self._must_reload = False
        usual = self.vehicle.fleet.reload_time
        seconds = self.run.conditions.handling_time("reload", self._last_site, usual)
        yield self._spend("reload", seconds)

    def _take_break(self) -> Steps:
        due = self.vehicle.rest_break
        if due and self.env.now < due.earliest:
            yield from self._wait(due.earliest, note="break")
            return
        self.doing.append(self.tasks.pop(0))
        yield self._spend("break", due.duration if due else 0.0)
        if not self._launched:
            self._end_tasks()

    def _deliver(self) -> Steps:
        run, now, site = self.run, self.env.now, self.run.ids[self.site]
        if now < (opens := run.agenda.earliest[self.site]):
            yield from self._wait(opens, note="window")
            return
        usual = self._service_times[self.site]
        seconds = run.conditions.service_time(self.site, usual)
        if now + seconds < run.begins:
            seconds = redraw(run.begins - now, run.conditions.service_time, self.site, usual)
        self.doing.append(self.tasks.pop(0))
        if run.is_careful:
            self.late = run.lateness(self, site, now)
        if run.conditions.is_absent(self.site):
            run.find_absent(self)
            yield self._spend("wait", seconds, note="absent")
            self.doing.clear()
        else:
            yield self._spend("deliver", seconds)
            run.delivered.add(site)
        self._end_tasks()

    def _launch(self, trip: Trip) -> Steps:
        run, now, drone = self.run, self.env.now, self.run.drones[trip.drone.name]
        if drone.phase != "out" and not drone.is_ready_for(trip):
            yield from self._wait_for(trip, drone)
            return
        if not run.conditions.is_calm or drone.phase == "out" or run.called_off:
            verdict = clearance.from_vehicle(self, drone, trip)
            if verdict.time == math.inf:
                fallback.cancel_launch(self, drone, trip, verdict.reason)
                return
            if verdict.time > now:
                clearance.note_hold(self, trip, verdict)
                yield from self._wait(verdict.time, note="hold")
                return
        seconds = run.conditions.handling_time("launch", trip.key, trip.drone.fleet.launch_time)
        self.doing.append(self.tasks.pop(0))
        self._launched.append(drone)
        drone.begin_launch(self.name, now + seconds)
        yield self._spend("launch", seconds, trip.flight.id, drone.name)

    def _launches_another(self) -> bool:
        """Under the fixed order, the drones of a stop leave together."""
        types = (task.type for task in self.tasks if task.type != "break")
        return self.run.has_fixed_order and next(types, None) == "launch"

    def _let_drones_go(self) -> None:
        for drone in self._launched:
            drone.leave()
        self._launched.clear()
        self._end_tasks()

    def _recover(self, trip: Trip) -> Steps:
        run, now, drone = self.run, self.env.now, self.run.drones[trip.drone.name]
        usual = trip.drone.fleet.recovery_time
        if drone.phase == "out":
            del self.tasks[0]
        elif not drone.has_come(trip):
            yield from self._wait_for(trip, drone)
        elif run.has_fixed_order and not trip.is_loop and (other := self._still_to_come()):
            yield from self._wait_for(other, run.drone(other.drone.name))
        elif now < run.begins - usual:
            yield from self._wait(run.begins - usual)
        elif drone.must_be_fetched:
            drone.must_be_fetched = False
            yield self._spend("fetch", run.conditions.fetch_time, trip.flight.id, drone.name)
        else:
            seconds = run.conditions.handling_time("recover", trip.key, usual)
            if now + seconds < run.begins:
                seconds = run.begins - now
            self.doing.append(self.tasks.pop(0))
            drone.begin_recovery(self, now + seconds)
            yield self._spend("recover", seconds, trip.flight.id, drone.name)
            drone.end_flight(self.name)
            self._end_tasks()

    def _still_to_come(self) -> Trip | None:
        """Under the fixed order, no arriving drone is recovered before all have come."""
        for task in takewhile(lambda task: task.type in ("recover", "break"), self.tasks):
            if task.flight and task.flight not in self.run.called_off:
                trip = self.run.trips[task.flight]
                drone = self.run.drones[trip.drone.name]
                if not (trip.is_loop or drone.phase == "out" or drone.has_come(trip)):
                    return trip
        return None

    def _fetch(self, drone: Drone, flight: str) -> Steps:
        del self.tasks[0]
        yield self._spend("fetch", self.run.conditions.fetch_time, flight, drone.name)
        self.since = self.env.now
        fallback.take_over(self, drone.unload())

    def _spend(
        self,
        activity: Activity,
        seconds: float,
        flight: str | None = None,
        partner: str | None = None,
        note: str | None = None,
    ) -> simpy.Event:
        """Record an activity at the stop. The SimPy event occurs when it is over."""
        name, now, site = self.name, self.env.now, self.run.ids[self.site]
        end = self.until = now + seconds
        row = name, activity, now, end, site, None, flight, partner, None, None, note, None, None
        self.run.events.append(event_of(row))
        self._last_wait = None
        return simpy.Timeout(self.env, seconds)

    def _end_tasks(self) -> None:
        self.done += self.doing
        self.doing.clear()
        self.since = self.env.now

    def _wait_for(self, trip: Trip, drone: Drone) -> Steps:
        self.waits_for = trip
        drone.awaited_by.append(self)
        yield from self._wait(math.inf, flight=trip.flight.id, partner=drone.name)
        self.waits_for = None

    def _wait(
        self,
        until: float,
        *,
        flight: str | None = None,
        partner: str | None = None,
        note: str | None = None,
    ) -> Steps:
        """Stand still up to a time, a breakdown, or any news."""
        start, site, events = self.env.now, self.site_id, self.run.events
        yield self._sleep(until if self._launched else min(until, self._breaks_at))
        if (end := self.env.now) == start:
            return
        if self._last_wait is not None:
            last = events[self._last_wait]
            if (last.end, last.site, last.flight, last.note) == (start, site, flight, note):
                events[self._last_wait] = last._replace(end=end)
                return
        self._last_wait = len(events)
        events.append(Event(self.name, "wait", start, end, site, None, flight, partner, note=note))

    def _break_down(self, near: int) -> Steps:
        run, now, site = self.run, self.env.now, self.run.ids[near]
        start, end = self._breakdowns.pop(0)
        self._breaks_at = self._breakdowns[0].start if self._breakdowns else math.inf
        where = f"at {site}" if self.arrived else f"between {site} and {self.site_id}"
        lasting = "the rest of the day" if end == math.inf else format_duration(end - start)
        message = f"{self.name} breaks down {where} for {lasting}"
        run.note("breakdown", self, message, site=site)
        if end == math.inf:
            run.events.append(Event(self.name, "fail", now, now, site))
            self.failed, self.since = True, now
            fallback.abandon_route(self)
            run.call_for_new_plan(message)
        else:
            self.late += end - start
            run.events.append(Event(self.name, "repair", now, now + (end - start), site))
            yield self.env.timeout(end - start)

    def _skip_past_repairs(self) -> None:
        """A vehicle is also repaired while it has nothing to do."""
        now = self.env.now
        self._breakdowns = [Span(max(a, now), b) for a, b in self._breakdowns if b > max(a, now)]
        self._breaks_at = self._breakdowns[0].start if self._breakdowns else math.inf
