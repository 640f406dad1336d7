"""One day in SimPy: the vehicles, what they share, and the record of what happens."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import simpy

from scenarios.arrays import Floats
from scenarios.model.units import format_duration
from sim.agenda import Agenda
from sim.checks import find_breaches, timed
from sim.checks.batteries import check_empty, check_reserves
from sim.checks.breach import Breach
from sim.checks.deadlocks import check_deadlocks
from sim.checks.times import check_times
from sim.checks.under_way import check_holders
from sim.conditions.day_conditions import Conditions
from sim.engine import clearance, fallback
from sim.engine.actor import Actor, Surroundings
from sim.engine.batteries import Shelves
from sim.engine.drone import Drone
from sim.engine.ground import Ground
from sim.engine.journal import Journal
from sim.engine.snapshot import snapshot
from sim.events import ABSENT, Contingency, ContingencyKind, Event, Replay, Violation
from sim.plan import Stop
from sim.policy import Policy

_BLIND = Policy()


class Timetable:
    """When a plan has each delivery begin, by site, and each launch and recovery, by flight."""

    def __init__(self, nominal: Sequence[Event] = ()) -> None:
        self.deliveries = {e.site: e.start for e in nominal if e.activity == "deliver"}
        self.launches = {e.flight: e.start for e in nominal if e.activity == "launch"}
        self.recoveries = {e.flight: e.start for e in nominal if e.activity == "recover"}


def judge(agenda: Agenda, breaches: Sequence[Breach] | None = None) -> Replay:
    """Play an agenda on a calm day, and hold it to every rule."""
    run = Run(agenda)
    run.play()
    replay = run.outcome(find_breaches(agenda) if breaches is None else breaches)
    violations = [
        *replay.violations,
        *check_times(agenda, replay.events),
        *check_reserves(agenda, replay.events),
    ]
    violations.sort(key=lambda each: math.inf if each.time is None else each.time)
    if agenda.under_way:
        violations += check_holders(agenda, replay.events)
    return replace(replay, violations=violations)


class Run:
    """Vehicles that the plan does not use get a process only when they are called on."""

    def __init__(
        self,
        agenda: Agenda,
        conditions: Conditions | None = None,
        policy: Policy = _BLIND,
        timetable: Timetable | None = None,
    ) -> None:
        self.env = simpy.Environment()
        conditions = conditions or Conditions(agenda.scenario, agenda.state.now)
        self.agenda, self.conditions, self.policy = agenda, conditions, policy
        self.timetable = timetable or Timetable()
        self.scenario = scenario = agenda.scenario
        self.ids, self.is_depot = scenario.sites.ids, agenda.lookups.is_depot
        self.index = scenario.sites.index
        self.late, self.spare_room, self.parcels = defaultdict(float), defaultdict(float), {}
        self.waits_in_air = scenario.rules.wait_in_air
        self.has_fixed_order = scenario.rules.stop_order == "fixed"
        self.is_careful = policy.is_careful
        self.reserve = policy.reserve if policy.is_careful else 0.0
        self.first_state = state = agenda.state
        self.begins = state.now
        """Nothing that a log would show happens before this time."""
        self.courses = dict(agenda.courses)
        self.called_off: set[str] = set()
        """The flights that were cancelled or came down."""
        self.downed: dict[str, Drone] = {}
        self.holds: dict[str, float] = {}
        """Until when a flight, or a vehicle at a closure, is held. Each hold is noted once."""
        self.flown_to: set[tuple[str, int]] = set()
        """The drones given a customer to make up for another vehicle. Each gets one try."""
        self.delivered = set(state.delivered)
        self.given_up: dict[str, str] = {}
        self.events: list[Event] = []
        self.violations: list[Violation] = []
        self.contingencies: list[Contingency] = []
        self.empty_batteries: list[str] = []
        self.detours: dict[tuple[str, float], Floats] = {}
        self.reason_to_replan: str | None = None
        self.grounds: dict[str, Ground] = {}
        self.drones: dict[str, Drone] = {}
        self._open_customers, self._skipped = agenda.open_customers, agenda.skipped
        self._last_flight_end = 0.0
        self._last_landing: float | None = None
        self._shelves = Shelves(self.env, agenda)
        self.journal = Journal(
            self.delivered, self.given_up, self.events, self.contingencies, {}, self.detours
        )
        self._around = Surroundings(self.env, conditions, self.journal, self)
        for name in agenda.routes:
            self.ground(name)
        for name in agenda.flown:
            self.drone(name)

    def ground(self, name: str) -> Ground:
        if name not in self.grounds:
            self.grounds[name] = Ground(
                self._around, self.agenda, self.scenario.vehicles[name], self.drone
            )
        return self.grounds[name]

    def drone(self, name: str) -> Drone:
        if name not in self.drones:
            self.drones[name] = Drone(
                self._around, self.agenda, self.scenario.vehicles[name], self._shelves
            )
        return self.drones[name]

    def play(self, until: float = math.inf) -> None:
        """Let everything happen up to and at a time."""
        if until == math.inf:
            self.env.run()
        while self.env.peek() <= until < math.inf:
            self.env.step()

    def outcome(self, breaches: Sequence[Breach]) -> Replay:
        """What happened. This ends the run."""
        events = sorted(self.events, key=attrgetter("start"))
        stuck = []
        if any(each.route.actions and not each.failed for each in self.grounds.values()):
            last = snapshot(self, self.env.now, committed=True)
            stuck = list(check_deadlocks(Agenda(self.scenario, last.plan, last)))
        self._count_past_flights()
        self.violations = check_empty(self.agenda, events, self.journal.ran_empty)
        self.empty_batteries = list(self.journal.ran_empty)
        makespan = max([self._last_flight_end, *(each.since for each in self.grounds.values())])
        for actors in (self.grounds, self.drones):
            while actors:
                actors.popitem()[1].dismiss()
        violations = [*timed(breaches, events), *self.violations, *stuck]
        violations.sort(key=lambda each: math.inf if each.time is None else each.time)
        unexplained = "the plan ends in a deadlock" if stuck else "the plan does not serve it"
        return Replay(
            events=events,
            violations=violations,
            makespan=makespan,
            last_landing=self._last_landing,
            contingencies=self.contingencies,
            empty_batteries=self.empty_batteries,
            undelivered={**self.first_state.given_up}
            | {
                site: self.given_up.get(site, unexplained)
                for site in self._open_customers
                if site not in self.delivered
            },
            detours=self.detours,
            skipped=[site for site in self._skipped if site not in self.delivered],
            past=self.first_state.past,
        )

    def remaining(self, vehicle):
        for stop in (Stop(vehicle.route.at, vehicle.route.actions), *vehicle.route.ahead):
            for action in stop.actions:
                yield self.index[stop.at], action

    def clear_launch(self, course):
        drone = self.drones[course.drone.name]
        if not drone.vehicle.carrier:
            actor, verdict = drone, clearance.from_depot(self, drone, course)
        elif not self.conditions.on_paper or drone.phase == "out" or self.called_off:
            actor = self.grounds[course.launcher]
            verdict = clearance.from_vehicle(self, actor, drone, course)
        else:
            return 0.0
        if verdict.time == math.inf and actor is drone:
            fallback.cancel_flight(self, drone, course, verdict.reason)
        elif verdict.time == math.inf:
            fallback.cancel_launch(self, actor, drone, course, verdict.reason)
        elif verdict.time > self.env.now:
            clearance.note_hold(self, actor, course, verdict)
        return verdict.time

    def landing_level(self, course):
        return self.reserve if self.is_careful else None

    def site_of(self, vehicle):
        return self.ground(vehicle).site

    def has_failed(self, vehicle):
        return self.grounds[vehicle].failed

    def report_delivery(self, vehicle, site):
        if self.is_careful:
            actor = self.grounds.get(vehicle) or self.drones[vehicle]
            self.late[vehicle] = self.lateness(actor, site, self.env.now)

    def report_repair(self, vehicle, seconds):
        self.late[vehicle] += seconds

    def report_breakdown(self, vehicle, message):
        fallback.abandon_route(self, self.grounds[vehicle])
        if message:
            self.call_for_new_plan(message)

    def report_loss(self, drone, course, fate):
        fallback.lose_drone(self, self.drones[drone], course, fate)

    def report_out(self, drone):
        fallback.abandon_flights(self, self.drones[drone])

    def report_fetch(self, vehicle, drone):
        fallback.take_over(self, self.grounds[vehicle], self.parcels.pop(drone, []))

    def finish(self, time: float) -> None:
        """Count the end of a flight towards the makespan."""
        self._last_flight_end = max(self._last_flight_end, time)

    def land_alone(self, time: float) -> None:
        self._last_landing = max(self._last_landing or 0.0, time)
        if self.scenario.rules.wait_for_drones:
            self.finish(time)

    def note(
        self,
        kind: ContingencyKind,
        actor: Actor,
        message: str,
        *,
        site: str | None = None,
        flight: str | None = None,
    ) -> None:
        taken = Contingency(kind, actor.name, site or actor.site_id, self.env.now, flight, message)
        self.contingencies.append(taken)

    def find_absent(self, actor: Actor) -> None:
        self.given_up[actor.site_id] = ABSENT
        self.note("absent", actor, f"{actor.name} finds nobody at {actor.site_id}")

    def lateness(self, actor: Actor, site: str, now: float) -> float:
        """How late a delivery is that begins now. A long delay calls for a new plan."""
        late = now - self.timetable.deliveries.get(site, now)
        if late > self.policy.delay:
            self.call_for_new_plan(f"{actor.name} is {format_duration(late)} late at {site}")
        return late

    def call_for_new_plan(self, reason: str) -> None:
        self.reason_to_replan = self.reason_to_replan or reason

    def _count_past_flights(self) -> None:
        for name, drone in self.drones.items():
            flown, state = drone.flown, self.first_state.of_drone(drone.vehicle)
            if state.failed and state.left_at is not None:
                continue
            if flown and (flown[-1].flight.id in self.downed or not drone.vehicle.carrier):
                self.finish(flown[-1].ended)
            recovered = {
                a.flight
                for g in self.grounds.values()
                for _, done in (*g.route.passed, ("", g.route.done))
                for a in done
                if a.type == "recover"
            }
            for each in flown if drone.vehicle.carrier else ():
                if each.flight.id not in recovered and each.flight.id not in self.downed:
                    self.land_alone(each.ended)
