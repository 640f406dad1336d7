"""From a log to a forecast, by way of a new plan if one is asked for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from planners.protocol import NoPlanError
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim import engine
from sim.events import Replay
from sim.observed import Log, Observation, observe, read_log
from sim.observed.observation import former_sites
from sim.observed.past.intended_plan import sites_of
from sim.observed.present.parcel_holders import stamped, without_lost_parcels
from sim.plan import Plan
from sim.policy import Policy
from sim.state import DayState
from sim.statistics import Statistics
from sim.stress import BATCH, StressTest
from truckwing.arguments import FilePath, PlanLike, ScenarioLike, as_scenario
from truckwing.formatting import duration, percent
from truckwing.planning import Planning
from truckwing.progress import COMPILING, Progress, silent
from truckwing.replanning import RISK_TOLERANCE, forecasts_better, is_riskier, is_sound, mends
from truckwing.results.twin_result import Replanning, TwinResult
from truckwing.studies.robust import Margins, pessimistic
from truckwing.studies.stress import DEFAULT_RUNS, Days, run_tests
from truckwing.studies.worker_pool import Pool
from truckwing.twins.plan_changes import describe_changes
from truckwing.twins.todays_pace import todays_perturbations
from truckwing.twins.twin_arguments import Moment, locate, plan_under_way, seconds_at
from truckwing.version import __version__

DELIVERIES_PLAYED, FEWEST_RUNS = 18_000, 100
"""By default the runs are fewer for a longer day, so that a forecast takes under a second."""
TRIAL_SHARE, FEWEST_TRIALS = 0.25, 50
"""Of the default runs: plans are compared on so many days, other than those of the forecast."""
ITERATIONS_PER_SITE, FEWEST_ITERATIONS = 50, 3000
"""With no limit given. They are counted, so that the same log gives the same plan."""
ROOT_CAUSES = ("failed", "missed")
CAUTIOUS = Margins(reserve=0.25, buffer=0.0)
"""For a second search, when the quickest plan may run a battery empty."""


def twin(
    scenario: ScenarioLike,
    plan: PlanLike,
    log: FilePath,
    *,
    at: Moment | None = None,
    replan: bool = False,
    runs: int | None = None,
    policy: str | Policy = "blind",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> TwinResult:
    """Rebuild a day under way from its log, and forecast the rest under the perturbations.

    ``at`` is seconds, a duration, a clock time, a date and time, or ``"now"``; by default, the
    time of the last row. Later rows are left out. With ``replan``, a new plan takes the old one's
    place if that no longer works or the forecast is better. Raises InputError, with their rows,
    for contradictions in the log.
    """
    settings = Twin.of(replan, runs, policy, time_limit, iterations, seed, workers, progress)
    scenario = as_scenario(scenario)
    plan = plan_under_way(plan, scenario)
    rows = read_log(locate(log, scenario), scenario, other_sites=former_sites(scenario, plan))
    return settings.at(scenario, plan, rows, seconds_at(at, rows))


def _open_sites(scenario: Scenario, state: DayState) -> int:
    return max(1, len(scenario.sites) - len(state.delivered))


def _default_runs(scenario: Scenario, state: DayState) -> int:
    runs = DELIVERIES_PLAYED // _open_sites(scenario, state)
    return min(max(runs // BATCH * BATCH, FEWEST_RUNS), DEFAULT_RUNS)


class _Option(NamedTuple):
    """A plan for the rest of the day, on paper and on the trial days."""

    plan: Plan
    on_paper: Replay
    trials: Statistics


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
        policy: str | Policy,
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
        observation = observe(scenario, plan, log, now)
        state = observation.state
        usual = scenario.settings.perturbations or Perturbations()
        perturbations, pace = todays_perturbations(usual, observation, log)
        test = self.days.test(scenario, state.plan)
        test = replace(test, perturbations=perturbations, state=state)
        replanning = None
        if self.planning:
            replanning = _Search(self.planning, self.pool, test, observation, plan).outcome()
            if replanning.plan:
                plan, state = replanning.plan, without_lost_parcels(state)
                test = replace(test, plan=plan, state=state)
        runs = self.runs or (_default_runs(scenario, state) if perturbations.is_random else 1)
        return TwinResult(
            scenario=scenario,
            plan=plan,
            observation=observation,
            planned=engine.replay(scenario, observation.intent.plan),
            on_paper=engine.replay(scenario, test.plan, state),
            forecast=replace(test, perturbations=perturbations.scripted()).run(0),
            statistics=run_tests([test], runs, self.pool, "Forecasting")[0],
            perturbations=usual,
            pace=pace,
            replanning=replanning,
        )


class _Search:
    """Plans the rest of a day, and sets each new plan against the old one."""

    def __init__(
        self, planning: Planning, pool: Pool, test: StressTest, seen: Observation, given: Plan
    ) -> None:
        self._planning, self._pool, self._test = planning, pool, test
        self._scenario: Scenario = test.scenario
        self._seen = seen.state
        self._state = without_lost_parcels(seen.state)
        self._gone = former_sites(test.scenario, given)
        self._cancelled = sorted(self._gone & sites_of(given))
        self._is_random = bool(test.perturbations and test.perturbations.is_random)
        self._interrupted = False

    def outcome(self) -> Replanning:
        old = self._option(self._seen.plan, self._seen)
        try:
            options = list(self._new_options(old))
        except NoPlanError as error:
            return self._kept(f"no plan was found: {error}")
        sound = [new for new in options if is_sound(new.on_paper, old.on_paper, self._state)]
        if not sound:
            return self._kept(f"no plan was found: {options[0].on_paper.violations[0].message}")
        new, cautious = sound[0], sound[-1]
        if is_riskier(new.trials, old.trials) or forecasts_better(cautious.trials, new.trials):
            new = cautious
        before, after = (duration(each.trials.makespan["mean"]) for each in (old, new))
        if mends(new.on_paper, old.on_paper):
            cause = min(old.on_paper.violations, key=lambda each: each.rule not in ROOT_CAUSES)
            return self._offered(new, f"the old plan fails: {cause.message}")
        if forecasts_better(new.trials, old.trials):
            reason = f"it ends after {after}, not {before}"
            if is_riskier(old.trials, new.trials):
                risks = (percent(each.trials.empty_battery) for each in (new, old))
                reason += ", with an empty battery in {} of runs, not {}".format(*risks)
            return self._offered(new, reason)
        if self._cancelled:
            return self._offered(old, "the old plan has orders that were cancelled")
        if is_riskier(new.trials, old.trials):
            return self._kept("each new plan was riskier")
        return self._kept("no better plan was found")

    def _new_options(self, old: _Option) -> Iterator[_Option]:
        state = self._state
        try:
            plan = self._solve(self._scenario, state)
        except NoPlanError:
            if not (stranded := frozenset(old.on_paper.undelivered)):
                raise
            plan = self._solve(self._scenario, state := replace(state, set_aside=stranded))
        yield (quickest := self._option(plan, self._state))
        is_risky = self._is_random and quickest.trials.empty_battery > RISK_TOLERANCE
        if is_risky and not self._interrupted:
            try:
                yield self._option(
                    self._solve(pessimistic(self._scenario, CAUTIOUS), state), self._state
                )
            except NoPlanError:
                return

    def _solve(self, scenario: Scenario, state: DayState) -> Plan:
        from planners import auto
        from planners.driver import Driver, Status

        def show(status: Status) -> None:
            self._pool.progress(COMPILING if status.compiling else "Re-planning", status.progress)

        limits = self._planning
        if limits.time_limit is None and limits.iterations is None:
            iterations = ITERATIONS_PER_SITE * _open_sites(scenario, state)
            limits = replace(limits, iterations=max(iterations, FEWEST_ITERATIONS))
        with Driver(
            time_limit=limits.time_limit,
            iterations=limits.iterations,
            seed=limits.seed,
            workers=limits.workers,
            on_status=show,
        ) as driver:
            plan = auto.replan(scenario, state, driver).plan
        self._interrupted |= driver.interrupted
        return plan

    def _option(self, plan: Plan, state: DayState) -> _Option:
        test = replace(self._test, plan=plan, state=state, seed=self._test.seed + 1)
        days = max(int(TRIAL_SHARE * _default_runs(self._scenario, state)), FEWEST_TRIALS)
        runs = days if self._is_random else 1
        trials = run_tests([test], runs, replace(self._pool, workers=1), "Comparing plans")[0]
        return _Option(plan, engine.replay(self._scenario, plan, state), trials)

    def _offered(self, option: _Option, reason: str) -> Replanning:
        provenance = {"planner": "auto", "seed": self._planning.seed, "truckwing": __version__}
        plan = stamped(replace(option.plan, provenance=provenance), self._state, self._gone)
        cancelled = (f"{site} is cancelled" for site in self._cancelled)
        changes = (*cancelled, *describe_changes(self._scenario, self._state, plan))
        return Replanning(plan, reason, changes, self._interrupted)

    def _kept(self, reason: str) -> Replanning:
        return Replanning(None, reason, (), self._interrupted)
