"""One day in SimPy: its vehicles and its dispatcher's desk put together, played and summed up."""

from collections.abc import Callable
from operator import attrgetter

import simpy

from sim.agenda import Agenda
from sim.checks import in_order
from sim.checks.battery_checks import check_empty
from sim.checks.deadlock_checks import check_deadlocks
from sim.conditions.day_conditions import Conditions
from sim.dispatch.dispatcher import Dispatcher, News
from sim.dispatch.knowledge import Timetable
from sim.engine.desk import Desk
from sim.engine.journal import Journal
from sim.engine.snapshot import snapshot
from sim.engine.vehicles import Vehicles
from sim.events import Replay
from sim.state import DayState


class _Environment(simpy.Environment):
    """Its ``now`` is the clock's own slot. Reading it through a property costs a run a tenth."""

    __slots__ = ("_now",)


_Environment.now = vars(_Environment)["_now"]  # type: ignore[method-assign]


class Run:
    """It is played once: to its end, or up to a time."""

    def __init__(
        self,
        agenda: Agenda,
        conditions: Conditions,
        dispatcher: Dispatcher,
        timetable: Callable[[], Timetable] | None = None,
        *,
        is_trial: bool = False,
        news: News | None = None,
    ) -> None:
        """A trial is a day that a dispatcher imagines, in which choices are not tried out.

        ``news`` is what the fleet learns at the present of the agenda's state.
        """
        self._agenda, self._conditions, self._env = agenda, conditions, _Environment()
        self._journal = Journal.opened_at(agenda)
        self._vehicles = Vehicles(self._env, conditions, self._journal, agenda)
        desk = Desk(self._vehicles, dispatcher, _try_out, timetable, is_trial)
        self._vehicles.start(desk)
        desk.open(news)

    def state_at(self, time: float) -> DayState:
        """After everything up to and at a time."""
        while self._env.peek() <= time:
            self._env.step()
        return snapshot(self._vehicles, time)

    def outcome(self) -> Replay:
        """What happened, with the violations that only a run can find."""
        self._env.run()
        agenda, journal, vehicles = self._agenda, self._journal, self._vehicles
        events = sorted([*journal.noticed, *journal.events], key=attrgetter("start"))
        stuck = []
        if any(each.route.actions and not each.failed for each in vehicles.grounds.values()):
            left = snapshot(vehicles, self._env.now)
            stuck = list(check_deadlocks(Agenda(agenda.scenario, left.plan, left, agenda.lookups)))
        makespan, last_landing = self._ends()
        vehicles.dismiss()
        why = "the plan ends in a deadlock" if stuck else "the plan does not serve it"
        unserved = (site for site in agenda.open_customers if site not in journal.delivered)
        groundings = self._conditions.groundings
        return Replay(
            events=events,
            violations=in_order([*check_empty(agenda, events, journal.ran_empty), *stuck]),
            makespan=makespan,
            last_landing=last_landing,
            contingencies=journal.contingencies,
            empty_batteries=list(journal.ran_empty),
            undelivered=dict.fromkeys(unserved, why) | journal.given_up,
            detours=journal.detours,
            skipped=[
                s
                for s in agenda.skipped
                if s not in journal.delivered and s not in journal.given_up
            ],
            past=agenda.state.past,
            groundings=[(max(start, 0.0), end) for start, end in groundings if start < makespan],
            downed=journal.came_down,
        )

    def _ends(self) -> tuple[float, float | None]:
        """The makespan, and when the last drone that lands alone does so."""
        grounds = self._vehicles.grounds.values()
        ends = [each.since for each in grounds if each.route.passed or self._has_worked(each.name)]
        landings: list[float] = []
        for drone in self._vehicles.drones.values():
            is_alone = drone.vehicle.carrier and drone.phase == "idle" and not drone.aboard
            if drone.flown:
                (landings if is_alone else ends).append(drone.flown[-1].ended)
        if self._agenda.scenario.rules.wait_for_drones:
            ends += landings
        return max(ends, default=0.0), max(landings, default=None)

    def _has_worked(self, vehicle: str) -> bool:
        events = (*self._journal.past, *self._journal.events)
        return any(event.vehicle == vehicle and event.activity != "fail" for event in events)


def _try_out(agenda: Agenda, conditions: Conditions, dispatcher: Dispatcher) -> Replay:
    return Run(agenda, conditions, dispatcher, is_trial=True).outcome()
