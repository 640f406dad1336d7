"""Playing a plan on a calm day, or on many disturbed ones."""

from dataclasses import replace
from functools import cached_property

from scenarios.model.perturbation_checks import check_perturbations
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.agenda import Agenda
from sim.checks import check_calm_day, find_breaches, in_order, timed
from sim.conditions.day_conditions import Conditions
from sim.conditions.dice import Dice
from sim.conditions.random_conditions import Draw
from sim.conditions.traffic import Span
from sim.dispatch.dispatcher import Dispatcher, News
from sim.dispatch.knowledge import Timetable
from sim.dispatch.policies import dispatcher_for, own_copy
from sim.engine.run import Run
from sim.events import Replay
from sim.plan import Plan
from sim.policy import AnyPolicy
from sim.state import DayState, Replanner


def replay(scenario: Scenario, plan: Plan, state: DayState | None = None) -> Replay:
    """Verify and time a plan on an undisturbed day; with a state, the rest of that day.

    Raises InputError if the plan names a site or vehicle that the scenario lacks.
    """
    return Simulator(scenario, plan, state=state).nominal


class Simulator:
    """Plays one plan on many days. With no perturbations, each of them is the nominal one."""

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        *,
        perturbations: Perturbations | None = None,
        policy: AnyPolicy = "blind",
        state: DayState | None = None,
        replanner: Replanner | None = None,
    ) -> None:
        self._dispatcher = dispatcher_for(policy, replanner)
        check_perturbations(scenario, perturbations)
        self._table = perturbations or Perturbations()
        self._is_calm = not self._table.sources()
        self._agenda = Agenda(scenario, plan, state)
        self._breaches = find_breaches(self._agenda)

    @cached_property
    def nominal(self) -> Replay:
        """The undisturbed day, held to every rule."""
        day = self._outcome(self._calm_run())
        found = check_calm_day(self._agenda, day.events)
        return replace(day, violations=in_order([*day.violations, *found]))

    def run(self, seed: int = 0, number: int = 0) -> Replay:
        """The day that the seed and the number decide. It is the same day for every plan."""
        if self._is_calm:
            return self.nominal
        return self._outcome(self._disturbed_run(Dice(seed, number)))

    def state_at(self, time: float, seed: int = 0, number: int = 0) -> DayState:
        """What is known of that day at a time: activities under way count as not yet done."""
        run = self._calm_run() if self._is_calm else self._disturbed_run(Dice(seed, number))
        return run.state_at(time)

    def answer(self, news: News) -> DayState:
        """The state once the dispatcher has seen to news that comes at its present."""
        return self._disturbed_run(Dice(0, 0), news).state_at(self._agenda.state.now)

    def _calm_run(self) -> Run:
        agenda = self._agenda
        conditions = Conditions.calm(agenda.scenario, agenda.under_way).given(agenda.state)
        return Run(agenda, conditions, Dispatcher())

    def _disturbed_run(self, dice: Dice, news: News | None = None) -> Run:
        agenda, scenario = self._agenda, self._agenda.scenario
        conditions = Draw(scenario, self._table, dice, agenda.state.now).conditions(self._finishes)
        conditions = conditions.given(agenda.state)
        dispatcher = own_copy(self._dispatcher, scenario)
        if news and news.kind == "grounding":
            span = Span(conditions.now, conditions.now + news.seconds)
            conditions.groundings = sorted([*conditions.groundings, span])
        return Run(agenda, conditions, dispatcher, lambda: self._timetable, news=news)

    def _outcome(self, run: Run) -> Replay:
        day = run.outcome()
        if not self._breaches:
            return day
        return replace(
            day, violations=in_order([*timed(self._breaches, day.events), *day.violations])
        )

    @cached_property
    def _timetable(self) -> Timetable:
        return Timetable.of(self.nominal.events)

    @cached_property
    def _finishes(self) -> dict[str, float]:
        return {e.vehicle: e.end for e in self.nominal.events if e.activity == "drive"}
