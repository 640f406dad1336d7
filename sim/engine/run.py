"""One day in SimPy: the vehicles, what they share, and the record of what happens."""

import math
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import simpy

from scenarios.arrays import Floats
from scenarios.model.units import format_duration
from sim.agenda import Agenda
from sim.checks import find_breaches, timed
from sim.checks.breach import Breach
from sim.checks.times import check_times
from sim.checks.under_way import check_holders
from sim.conditions.calm import CALM, Conditions
from sim.engine.actor import Actor
from sim.engine.drone import Drone
from sim.engine.ground import Ground
from sim.engine.shelves import Shelves
from sim.engine.verdicts import deadlocks
from sim.events import ABSENT, Contingency, ContingencyKind, Event, Replay, Violation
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
    violations = [*replay.violations, *check_times(agenda, replay.events)]
    violations.sort(key=lambda each: math.inf if each.time is None else each.time)
    if agenda.under_way:
        violations += check_holders(agenda, replay.events)
    return replace(replay, violations=violations)


class Run:
    """Vehicles that the plan does not use get a process only when they are called on."""

    __slots__ = (
        *("env", "agenda", "conditions", "policy", "timetable", "scenario", "ids", "is_depot"),
        *("has_fixed_order", "is_careful", "reserve", "first_state", "begins", "trips"),
        *("called_off", "downed", "holds", "flown_to", "delivered", "given_up", "events"),
        *("violations", "contingencies", "empty_batteries", "detours", "reason_to_replan"),
        *("grounds", "drones", "waits_in_air"),
        *("_open_customers", "_skipped", "_last_flight_end", "_last_landing", "_shelves"),
    )

    def __init__(
        self,
        agenda: Agenda,
        conditions: Conditions = CALM,
        policy: Policy = _BLIND,
        timetable: Timetable | None = None,
    ) -> None:
        self.env = simpy.Environment()
        self.agenda, self.conditions, self.policy = agenda, conditions, policy
        self.timetable = timetable or Timetable()
        self.scenario = scenario = agenda.scenario
        self.ids, self.is_depot = scenario.sites.ids, agenda.is_depot
        self.waits_in_air = scenario.rules.wait_in_air
        self.has_fixed_order = scenario.rules.stop_order == "fixed"
        self.is_careful = policy.is_careful
        self.reserve = policy.reserve if policy.is_careful else 0.0
        self.first_state = state = agenda.state
        self.begins = state.now
        """Nothing that a log would show happens before this time."""
        self.trips = dict(agenda.trips)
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
        self._count_past_flights()
        for name in agenda.routes:
            self.ground(name)
        for name in agenda.flown:
            self.drone(name)

    def ground(self, name: str) -> Ground:
        if name not in self.grounds:
            self.grounds[name] = Ground(self, self.scenario.vehicles[name])
        return self.grounds[name]

    def drone(self, name: str) -> Drone:
        if name not in self.drones:
            self.drones[name] = Drone(self, self.scenario.vehicles[name])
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
        stuck = list(deadlocks(self))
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

    def exchange_battery(self, drone: Drone) -> simpy.Event:
        """Hand in a used battery. The event occurs when the drone gets a charged one."""
        return self._shelves.exchange(drone.vehicle, drone.aboard, drone.used[-1])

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
        for name, progress in self.first_state.drones.items():
            flown = self.agenda.flown.get(name)
            if not flown:
                continue
            if progress.failed and progress.left_at is not None:
                continue
            ended = progress.since
            if progress.left_at is not None:
                ended = progress.recoveries[-1] if progress.recoveries else 0.0
            if not self.scenario.vehicles[name].carrier:
                self.finish(ended)
            elif flown[-1].id not in self.agenda.past_recoveries:
                self.land_alone(ended)
