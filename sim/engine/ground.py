"""A ground vehicle's day: drive, reload, wait, recover, deliver, launch, rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile

import simpy

from scenarios.arrays import Floats
from scenarios.model.scenario import Vehicle
from scenarios.model.units import format_duration
from sim.agenda import Agenda
from sim.conditions.traffic import Span
from sim.courses import Course
from sim.engine.actor import Actor, Process, Steps, Surroundings
from sim.engine.drone import Drone
from sim.events import Activity, Contingency, Event, event_of
from sim.plan import Action, Stop

_NO_DETAILS = tuple(Event._field_defaults.values())[1:]


@dataclass(slots=True)
class Itinerary:
    """A route as far as it has been driven, and what is left of it."""

    passed: list[tuple[str, list[Action]]]
    at: str
    done: list[Action]
    actions: list[Action]
    """Those of this stop that have not begun."""
    ahead: list[Stop]
    doing: list[Action] = field(default_factory=list)

    def begin_action(self) -> None:
        self.doing.append(self.actions.pop(0))

    def end_actions(self) -> None:
        self.done += self.doing
        self.doing.clear()

    def move_on(self) -> None:
        self.passed.append((self.at, self.done))
        stop = self.ahead.pop(0)
        self.at, self.actions, self.done = stop.at, list(stop.actions), []


class Ground(Actor):
    """Works through the actions of its stop, then drives on to the next."""

    def __init__(
        self, around: Surroundings, agenda: Agenda, vehicle: Vehicle, drone: Callable[[str], Drone]
    ) -> None:
        super().__init__(around, agenda, vehicle)
        state = agenda.state.of_ground(vehicle)
        *passed, past = agenda.history(vehicle)
        here, *ahead = agenda.stops.get(self.name) or [past]
        stops = [(stop.at, list(stop.actions)) for stop in passed]
        self.route = Itinerary(stops, here.at, list(past.actions), list(here.actions), ahead)
        self.site, self.since = agenda.scenario.sites.index[here.at], state.since
        self.arrived, self.failed = state.arrived, state.failed
        self.until = 0.0
        """When the action in hand ends."""
        self.cargo = [site for site, holder in agenda.state.holder.items() if holder == self.name]
        """Parcels known to be aboard whatever the route says, up to the next depot."""
        self._drone = drone
        self._starts_at = agenda.start_of(vehicle)
        is_at_depot = agenda.lookups.is_depot[self.site]
        self._must_reload = is_at_depot and state.stop > 0 and not state.actions_done
        self._launched: list[Drone] = []
        self._last_wait: int | None = None
        """Where its last event is in the journal, if that is a wait which may go on."""
        self._breakdowns = sorted(self._conditions.mishaps.breakdowns.get(self.name, ()))
        self._held_until = 0.0

    def _day(self) -> Process:
        yield self._timeout_until(self._conditions.now if self.failed else self.since)
        self._skip_past_repairs()
        if self.failed:
            self._radio.report_breakdown(self.name, None)
        elif not self.arrived:
            yield from self._drive(self._usual_time(self._last_site, self.site), None)
        while not self.failed:
            yield from self._next_steps()

    def follow(self, agenda: Agenda) -> None:
        """Take new orders."""
        self._agenda, route = agenda, self.route
        here, *route.ahead = agenda.stops.get(self.name) or [Stop(route.at)]
        route.actions = list(here.actions)
        self.cargo = [site for site, holder in agenda.state.holder.items() if holder == self.name]

    def _next_steps(self) -> Steps:
        route, now = self.route, self._env.now
        if self._launched and not self._launches_another():
            return self._let_drones_go()
        if not (route.actions or route.ahead):
            return self._idle(math.inf)
        if now < self._starts_at:
            return self._idle(self._starts_at)
        if self._breakdowns and now >= self._breaks_at and not self._launched:
            return self._break_down(self.site)
        if self._must_reload and route.ahead:
            return self._reload()
        if not route.actions:
            return self._set_off()
        action = route.actions[0]
        if action.flight in self._radio.called_off and action.type != "fetch":
            del route.actions[0]
            return ()
        if action.not_before and now < action.not_before:
            return self._wait(action.not_before, note="not_before")
        if action.type == "fetch":
            return self._fetch(action.flight)
        if action.flight is None:
            return self._deliver() if action.type == "deliver" else self._take_break()
        course = self._agenda.courses[action.flight]
        return self._launch(course) if action.type == "launch" else self._recover(course)

    @property
    def _last_site(self) -> int:
        passed = self.route.passed
        return self._agenda.scenario.sites.index.get(passed[-1][0] if passed else "", self.site)

    @property
    def _breaks_at(self) -> float:
        return self._breakdowns[0].start if self._breakdowns else math.inf

    def _usual_time(self, origin: int, to: int) -> float:
        return self._agenda.lookups.road_times(self.vehicle.fleet.name).item(origin, to)

    def _idle(self, until: float) -> Steps:
        yield self._sleep(until)
        self._skip_past_repairs()

    def _set_off(self) -> Steps:
        conditions, now, next_stop = self._conditions, self._env.now, self.route.ahead[0].at
        if now < (time := conditions.earliest_start(0.0)):
            return self._wait(time)
        to = self._agenda.scenario.sites.index[next_stop]
        seconds, path = self._usual_time(self.site, to), None
        if diversion := conditions.diversion(self.vehicle.fleet, self.site, to, now):
            leave_at, seconds, path = diversion
            does = "makes a detour" if path is not None else "waits for a street to open"
            if path is not None or self._held_until != leave_at:
                self._note("closure", f"{self.name} {does} on its way to {next_stop}")
            if path is None:
                self._held_until = leave_at
                return self._wait(leave_at, note="closure")
        self.route.move_on()
        self.site, self.arrived, self.since = to, False, now
        return self._drive(seconds, path)

    def _drive(self, seconds: float, path: Floats | None) -> Steps:
        env, conditions, last_site = self._env, self._conditions, self._last_site
        # A leg with no road is a violation already; the rest of the plan is still to be timed.
        seconds = seconds if seconds < math.inf else 0.0
        now, behind = env.now, 0.0
        whole = conditions.road_time(last_site, self.site, seconds, now)
        origin, to = self._agenda.scenario.sites.ids[last_site], self.route.at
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
                self._journal.detours[self.name, now] = path
            self._journal.events.append(event)
            yield simpy.Timeout(env, takes)
            if not is_cut:
                break
            yield from self._break_down(last_site)
            if self.failed:
                return
            now = env.now
        self.arrived, self.since = True, now + takes
        self._must_reload = self._agenda.lookups.is_depot[self.site]
        if self._must_reload:
            self.cargo = []

    def _reload(self) -> Steps:
        self._must_reload, usual = False, self.vehicle.fleet.reload_time
        yield self._spend(
            "reload", self._conditions.handling_time("reload", self._last_site, usual)
        )

    def _take_break(self) -> Steps:
        due = self.vehicle.rest_break
        if due and self._env.now < due.earliest:
            yield from self._wait(due.earliest, note="break")
            return
        self.route.begin_action()
        yield self._spend("break", due.duration if due else 0.0)
        if not self._launched:
            self._end_actions()

    def _deliver(self) -> Steps:
        lookups, now, site = self._agenda.lookups, self._env.now, self.route.at
        if now < (opens := lookups.earliest[self.site]):
            yield from self._wait(opens, note="window")
            return
        usual = lookups.service_times[self.vehicle.fleet.name][self.site]
        seconds = self._conditions.service_time(self.site, usual, now)
        self.route.begin_action()
        self._radio.report_delivery(self.name, site)
        if self.site in self._conditions.mishaps.absent:
            self._find_absent()
            yield self._spend("wait", seconds, note="absent")
            self.route.doing.clear()
        else:
            yield self._spend("deliver", seconds)
            self._journal.delivered.add(site)
        self._end_actions()

    def _launch(self, course: Course) -> Steps:
        now, flight, drone = self._env.now, course.flight, self._drone(course.drone.name)
        if flight.not_before and now < flight.not_before:
            return self._wait(flight.not_before, note="not_before")
        if drone.phase != "out" and not drone.is_ready_for(flight.id):
            return self._wait_for(course)
        if (cleared := self._radio.clear_launch(course)) > now:
            return self._wait(cleared, note="hold") if cleared < math.inf else ()
        usual = course.drone.fleet.launch_time
        seconds = self._conditions.handling_time("launch", course.slot, usual)
        self.route.begin_action()
        self._launched.append(drone)
        drone.begin_launch(self.name, now + seconds)
        return (self._spend("launch", seconds, flight.id, drone.name),)

    def _launches_another(self) -> bool:
        """Under the fixed order, the drones of a stop leave together."""
        if self._agenda.scenario.rules.stop_order != "fixed":
            return False
        return next((a.type for a in self.route.actions if a.type != "break"), None) == "launch"

    def _let_drones_go(self) -> Steps:
        if self._env.now < (time := self._conditions.earliest_start(0.0)):
            return self._wait(time)
        for drone in self._launched:
            drone.leave()
        self._launched.clear()
        self._end_actions()
        return ()

    def _recover(self, course: Course) -> Steps:
        conditions, now, drone = self._conditions, self._env.now, self._drone(course.drone.name)
        flight, usual = course.flight.id, course.drone.fleet.recovery_time
        if drone.phase == "out":
            del self.route.actions[0]
        elif not drone.has_come(flight):
            yield from self._wait_for(course)
        elif other := self._still_to_come(course):
            yield from self._wait_for(other)
        elif now < (time := conditions.earliest_start(usual)):
            yield from self._wait(time)
        elif drone.progress.landed:
            drone.progress.landed = False
            yield self._spend("fetch", conditions.fetch_time, flight, drone.name)
        else:
            seconds = conditions.handling_time("recover", course.slot, usual, now)
            self.route.begin_action()
            drone.begin_recovery(self.name, now + seconds)
            yield self._spend("recover", seconds, flight, drone.name)
            drone.end_flight(self.name)
            self._end_actions()

    def _still_to_come(self, first: Course) -> Course | None:
        """Under the fixed order, no arriving drone is recovered before all have come."""
        if self._agenda.scenario.rules.stop_order != "fixed" or first.is_loop:
            return None
        for action in takewhile(lambda a: a.type in ("recover", "break"), self.route.actions):
            if action.flight and action.flight not in self._radio.called_off:
                course = self._agenda.courses[action.flight]
                drone = self._drone(course.drone.name)
                if not (course.is_loop or drone.phase == "out" or drone.has_come(action.flight)):
                    return course
        return None

    def _fetch(self, flight: str) -> Steps:
        del self.route.actions[0]
        drone = self._radio.downed[flight].name
        yield self._spend("fetch", self._conditions.fetch_time, flight, drone)
        self.since = self._env.now
        self._radio.report_fetch(self.name, drone)

    def _spend(
        self,
        activity: Activity,
        seconds: float,
        flight: str | None = None,
        partner: str | None = None,
        note: str | None = None,
    ) -> simpy.Event:
        """Record an activity at the stop. The SimPy event occurs when it is over."""
        name, now, site = self.name, self._env.now, self.route.at
        end = self.until = now + seconds
        row = name, activity, now, end, site, None, flight, partner, None, None, note, None, None
        self._journal.events.append(event_of(row))
        self._last_wait = None
        return simpy.Timeout(self._env, seconds)

    def _end_actions(self) -> None:
        self.route.end_actions()
        self.since = self._env.now

    def _wait_for(self, course: Course) -> Steps:
        self._drone(course.drone.name).awaited_by.append(self)
        return self._wait(math.inf, flight=course.flight.id, partner=course.drone.name)

    def _wait(
        self,
        until: float,
        *,
        flight: str | None = None,
        partner: str | None = None,
        note: str | None = None,
    ) -> Steps:
        """Stand still up to a time, a breakdown, or any news."""
        start, site, events = self._env.now, self.route.at, self._journal.events
        yield self._sleep(until if self._launched else min(until, self._breaks_at))
        if (end := self._env.now) == start:
            return
        if self._last_wait is not None:
            last = events[self._last_wait]
            if (last.end, last.site, last.flight, last.note) == (start, site, flight, note):
                events[self._last_wait] = last._replace(end=end)
                return
        self._last_wait = len(events)
        events.append(Event(self.name, "wait", start, end, site, None, flight, partner, note=note))

    def _break_down(self, near: int) -> Steps:
        now, site = self._env.now, self._agenda.scenario.sites.ids[near]
        start, end = self._breakdowns.pop(0)
        where = f"at {site}" if self.arrived else f"between {site} and {self.site_id}"
        lasting = "the rest of the day" if end == math.inf else format_duration(end - start)
        message = f"{self.name} breaks down {where} for {lasting}"
        taken = Contingency("breakdown", self.name, site, now, None, message)
        self._journal.contingencies.append(taken)
        if end == math.inf:
            self._journal.events.append(Event(self.name, "fail", now, now, site))
            self.failed, self.since = True, now
            self._radio.report_breakdown(self.name, message)
        else:
            self._radio.report_repair(self.name, end - start)
            self._journal.events.append(Event(self.name, "repair", now, now + (end - start), site))
            yield self._env.timeout(end - start)

    def _skip_past_repairs(self) -> None:
        """A vehicle is also repaired while it has nothing to do."""
        now = self._env.now
        self._breakdowns = [Span(max(a, now), b) for a, b in self._breakdowns if b > max(a, now)]
