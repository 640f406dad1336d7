"""From a log to a forecast, by way of a new plan if one is asked for."""

from dataclasses import dataclass, replace

from scenarios.errors import warn
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim import engine
from sim.events import Replay, Violation
from sim.observed import Log, Observation, observe, read_log, with_fallbacks
from sim.observed.past.plan_fit import misfits
from sim.observed.present.replan_stamp import former_sites
from sim.plan import Plan
from sim.policy import AnyPolicy
from sim.state import DayState
from sim.statistics import Statistics, Window
from sim.stress import BATCH
from truckwing.arguments import PlanLike, ScenarioLike, as_scenario
from truckwing.planning import Planning
from truckwing.progress import Progress, silent
from truckwing.results.recipe import Recipe
from truckwing.results.twin_result import TwinResult
from truckwing.results.under_way.twin_instructions import instructions
from truckwing.studies.stress import DEFAULT_RUNS, Days, run_tests
from truckwing.studies.worker_pool import Pool
from truckwing.twins.replan_search import ReplanSearch
from truckwing.twins.todays_pace import todays_perturbations
from truckwing.twins.twin_arguments import Logs, Moment, locate_all, plan_under_way, seconds_at

DELIVERIES_PLAYED, FEWEST_RUNS = 18_000, 100
"""By default the runs are fewer for a longer day, so that a forecast takes under a second."""


def twin(
    scenario: ScenarioLike,
    plan: PlanLike,
    log: Logs,
    *,
    at: Moment | None = None,
    replan: bool = False,
    runs: int | None = None,
    policy: AnyPolicy = "blind",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> TwinResult:
    """Rebuild a day under way from its log, and forecast the rest under the perturbations.

    ``log`` is a table of events or fixes, a GPX file, or several of these.
    ``at`` is seconds, a duration, a clock time, a date and time, or ``"now"``; by default, the
    time of the last row. Later rows are left out. With ``replan``, a new plan takes the old one's
    place if that no longer works or the forecast is better. Raises InputError, with their rows,
    for contradictions in the log.
    """
    settings = Twin.of(replan, runs, policy, time_limit, iterations, seed, workers, progress)
    scenario = as_scenario(scenario)
    plan = plan_under_way(plan, scenario)
    rows = read_log(locate_all(log, scenario), scenario, other_sites=former_sites(scenario, plan))
    return settings.at(scenario, plan, rows, seconds_at(at, rows))


def _default_runs(scenario: Scenario, state: DayState) -> int:
    runs = DELIVERIES_PLAYED // max(1, len(scenario.sites) - len(state.delivered))
    return min(max(runs // BATCH * BATCH, FEWEST_RUNS), DEFAULT_RUNS)


@dataclass(frozen=True)
class Twin:
    """How to forecast and, unless ``planning`` is None, how to re-plan."""

    days: Days
    runs: int | None
    planning: Planning | None
    pool: Pool

    @classmethod
    def of(
        cls,
        replan: bool,
        runs: int | None,
        policy: AnyPolicy,
        time_limit: float | None,
        iterations: int | None,
        seed: int,
        workers: int | None,
        progress: Progress,
    ) -> "Twin":
        days = Days(DEFAULT_RUNS if runs is None else runs, policy, seed)
        planning = Planning("auto", {}, time_limit, iterations, seed, workers)
        return cls(days, runs, planning if replan else None, Pool(workers, progress=progress))

    def at(self, scenario: Scenario, plan: Plan, log: Log, now: float) -> TwinResult:
        usual = scenario.settings.perturbations or Perturbations()
        as_given = observe(scenario, plan, log, now)
        planned = engine.replay(scenario, as_given.intent.plan)
        mornings = None if as_given.decided_at else planned
        doubts = tuple(misfits(as_given.intent, as_given.seen, log, mornings))
        for doubt in doubts:
            warn(doubt)
        observation = with_fallbacks(as_given, log, usual.scripted(), self.days.policy)
        perturbations, pace = todays_perturbations(usual, observation, log)
        test = replace(self.days.test(scenario, plan), perturbations=perturbations)
        on_paper, runs = _on_paper(as_given, observation), _default_runs(scenario, as_given.state)
        replanning = None
        if self.planning:
            search = ReplanSearch(self.planning, self.pool, test, observation, runs)
            replanning = search.outcome(plan, as_given.state, on_paper, planned.makespan)
            if replanning.plan:
                # Read as a later call will read it, so that the two agree.
                as_given = observe(scenario, plan := replanning.plan, log, now)
                observation = with_fallbacks(as_given, log, usual.scripted(), self.days.policy)
                on_paper = _on_paper(as_given, observation)
        test = replace(test, plan=observation.state.plan, state=observation.state)
        runs = self.runs or (runs if perturbations.is_random else 1)
        forecast = replace(test, perturbations=perturbations.scripted()).run(0)
        statistics = run_tests([test], runs, self.pool, "Forecasting")[0]
        _keep_ahead(statistics, now)
        has_fallback = instructions(scenario, plan, observation.state, forecast)
        if observation is not as_given and (has_fallback or not on_paper.feasible):
            _rule_out_as_planned(statistics)
        return TwinResult(
            scenario=scenario,
            plan=plan,
            observation=observation,
            planned=planned,
            on_paper=on_paper,
            forecast=forecast,
            statistics=statistics,
            perturbations=usual,
            pace=pace,
            replanning=replanning,
            doubts=(*log.doubts, *doubts),
            recipe=self.planning.recipe if self.planning else Recipe(self.days.seed),
        )


def _on_paper(as_given: Observation, in_force: Observation) -> Replay:
    """The calm day with its fallbacks, and the violations of the plan without them."""
    scenario, state = as_given.intent.scenario, as_given.state
    replay = engine.replay(scenario, state.plan, state)
    violations = list(replay.violations)
    for drone in (each.drone for each in in_force.state.downed):
        if drone not in as_given.intent.sent:
            time = as_given.seen.failures[drone].time
            message = f"{drone} has come down, and the plan sends nobody for it"
            violations.append(Violation("failed", drone, None, time, message))
    if in_force is not as_given:
        replay = engine.replay(scenario, in_force.state.plan, in_force.state)
    return replace(replay, violations=violations)


def _keep_ahead(statistics: Statistics, now: float) -> None:
    """A delivery that is under way may have begun long ago, but is not promised for the past."""
    for site, window in statistics.windows.items():
        statistics.windows[site] = Window(*(max(time, now) for time in window))


def _rule_out_as_planned(statistics: Statistics) -> None:
    """The runs follow a fallback, which is not the plan however smoothly it goes."""
    statistics.as_planned = statistics.held = 0.0
    for key in ("as_planned", "held"):
        statistics.rows[key], statistics.intervals[key] = False, (0.0, 0.0)
