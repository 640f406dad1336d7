"""A new plan for the rest of a day, and whether it is worth the change."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from planners.protocol import NoPlanError
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim import engine, estimates
from sim.agenda import Agenda
from sim.dispatch.orders import Orders
from sim.events import Replay
from sim.observed import Observation
from sim.observed.fallbacks import plan_of, sent_for
from sim.observed.past.intended_plan import sites_of
from sim.observed.present.replan_stamp import Stamp, former_sites, stamp_of, stamped
from sim.plan import Plan
from sim.ranking import ROUNDING, Standing, rank
from sim.state import DayState
from sim.statistics import Statistics
from sim.stress import StressTest
from truckwing.formatting import duration, money, percent
from truckwing.planning import Planning
from truckwing.progress import COMPILING
from truckwing.replanning import is_sound, mends
from truckwing.results.twin_result import Replanning
from truckwing.studies.stress import run_tests
from truckwing.studies.worker_pool import Pool
from truckwing.twins.plan_changes import PlanChanges, drivers_of
from truckwing.version import __version__

TRIAL_SHARE, FEWEST_TRIALS = 0.25, 100
"""Of the default runs: plans are compared on so many days, other than those of the forecast."""
ITERATIONS_PER_SITE, FEWEST_ITERATIONS = 50, 10_000
"""With no limit given. They are counted, so that the same log gives the same plan."""
ADDED_CAUTION = (0.0, 0.7, 1.5)
"""Standard deviations, for one search after another while the plan is over the risk target."""
LEAST_GAIN = 1e-6
"""A smaller share of the aim is rounding."""
ROOT_CAUSES = ("failed", "missed")


class _Option(NamedTuple):
    """A plan for the rest of the day, on paper and on the trial days."""

    plan: Plan
    state: DayState
    on_paper: Replay
    trials: Statistics
    standing: Standing


class ReplanSearch:
    """Plans the rest of a day, and sets each new plan against carrying on with its fallbacks."""

    def __init__(
        self, planning: Planning, pool: Pool, test: StressTest, seen: Observation, runs: int
    ) -> None:
        self._planning, self._pool, self._test, self._seen = planning, pool, test, seen
        self._scenario = test.scenario
        agenda = Agenda(test.scenario, seen.state.plan, seen.state)
        # Who fetches a drone is decided anew with each plan, unless a vehicle is on its way.
        undone = (
            Orders.of(agenda).with_fetches_undone().as_agenda() if seen.state.downed else agenda
        )
        self._state = undone.state
        self._table = test.perturbations or Perturbations()
        self._runs = max(int(TRIAL_SHARE * runs), FEWEST_TRIALS) if self._table.is_random else 1
        self._interrupted = False

    def outcome(
        self, given: Plan, as_given: DayState, on_paper: Replay, planned_finish: float
    ) -> Replanning:
        """Changes are told against the ``given`` plan, as that is the one that drivers know.

        ``as_given`` is its state, with no fallbacks, and ``on_paper`` has the verdict on it.
        """
        scenario, cancelled = (
            self._scenario,
            sorted(sites_of(given) - set(self._scenario.sites.ids)),
        )
        old = self._option(self._seen.state.plan, self._seen.state)
        try:
            options = list(self._new_options(old))
        except NoPlanError as error:
            options, failure = [], str(error)
        else:
            failure = next((v.message for each in options for v in each.on_paper.violations), "")
        sound = [new for new in options if is_sound(new.on_paper, old.on_paper, self._state)]
        works = [
            each
            for each in (old, *sound)
            if not any(mends(o.on_paper, each.on_paper) for o in sound)
        ]
        verdict = rank([each.standing for each in works])
        best, reason = works[verdict.best], None
        if works[0] is old and not (reason := self._gain(best, old, verdict.beaten_by[0])):
            best = old
        if mends(best.on_paper, on_paper):
            cause = min(on_paper.violations, key=lambda each: each.rule not in ROOT_CAUSES)
            reason = f"the old plan fails: {cause.message}"
        elif cancelled:
            reason = reason or "the old plan has orders that were cancelled"
        elif best is not old:
            reason = reason or f"the old plan fails: {old.on_paper.violations[0].message}"
        if reason:
            plan = self._offered(best.plan, best.state, given, planned_finish)
            changes = PlanChanges(scenario, as_given, replace(best.state, plan=plan), best.on_paper)
            by_driver = changes.by_driver({site: drivers_of(given).get(site) for site in cancelled})
            sentences = tuple(sentence for own in by_driver.values() for sentence in own)
            return Replanning(plan, reason, sentences, self._interrupted, by_driver, changes.moved)
        if not sound:
            return self._kept(f"no plan was found: {failure}")
        is_riskier = all(ground == "safety" for ground in verdict.beaten_by[1:])
        return self._kept("each new plan was riskier" if is_riskier else "no better plan was found")

    def _gain(self, new: _Option, old: _Option, ground: str | None) -> str | None:
        """What the new plan does better, if that is clear on the same days."""
        after, before = new.trials, old.trials
        if ground == "safety":
            risks = percent(after.empty_battery), percent(before.empty_battery)
            return "a battery runs empty in {} of runs, not {}".format(*risks)
        if ground == "parcels" or after.parcels["skipped"] < before.parcels["skipped"]:
            shares = percent(after.delivered_share), percent(before.delivered_share)
            return "it delivers {} of the parcels, not {}".format(*shares)
        if ground == "on_time":
            return (
                f"{percent(after.on_time)} of deliveries are on time, not {percent(before.on_time)}"
            )
        least = LEAST_GAIN * estimates.mean(before.aims)
        if new is old or estimates.mean_interval(after.aims - before.aims)[1] >= -least:
            return None
        if after.by_cost:
            return f"it costs {money(after.cost['mean'])}, not {money(before.cost['mean'])}"
        ends = duration(after.makespan["mean"]), duration(before.makespan["mean"])
        return "it ends after {}, not {}".format(*ends)

    def _new_options(self, old: _Option) -> Iterator[_Option]:
        """One plan, and more cautious ones for as long as the last is over the risk target."""
        from planners.risk.expected_day import Margins, expected_day

        scenario, risk = self._scenario, self._scenario.objective.risk
        if not self._table.sources() or risk >= 1:
            yield self._option(self._solve(scenario, old))
            return
        guess = Margins.first_guess(scenario, risk)
        span = self._state.now, max(old.on_paper.makespan, self._state.now + 1)
        for added in ADDED_CAUTION:
            margins = guess._replace(caution=guess.caution + added, slack=guess.slack + added)
            try:
                plan = self._solve(
                    expected_day(scenario, self._table, margins, span, never_quicker=True), old
                )
            except NoPlanError:
                if not added:
                    yield self._option(self._solve(scenario, old))
                return
            yield (option := self._option(plan))
            if (
                self._interrupted
                or option.trials.empty_battery <= risk + ROUNDING
                or self._runs == 1
            ):
                return

    def _solve(self, scenario: Scenario, old: _Option) -> Plan:
        """A customer that the fallback cannot serve either does not keep the rest from a plan."""
        try:
            return self._search(scenario, self._state)
        except NoPlanError:
            if not (stranded := old.on_paper.undelivered.keys() - self._state.closed):
                raise
            return self._search(
                scenario, replace(self._state, set_aside=self._state.set_aside | stranded)
            )

    def _search(self, scenario: Scenario, state: DayState) -> Plan:
        from planners import auto
        from planners.driver import Driver, Status

        def show(status: Status) -> None:
            self._pool.progress(COMPILING if status.compiling else "Re-planning", status.progress)

        limits = self._planning
        if limits.time_limit is None and limits.iterations is None:
            iterations = ITERATIONS_PER_SITE * (len(scenario.sites) - len(state.delivered))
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

    def _option(self, plan: Plan, state: DayState | None = None) -> _Option:
        state = state or self._state
        test = replace(self._test, plan=plan, state=state, seed=self._test.seed + 1)
        trials = run_tests([test], self._runs, replace(self._pool, workers=1), "Comparing plans")[0]
        standing = trials.standing()
        if self._runs == 1 and self._scenario.objective.late_cost_per_hour is None:
            standing = replace(standing, on_time_target=1.0)  # With no chance in it, all can be.
        return _Option(plan, state, engine.replay(self._scenario, plan, state), trials, standing)

    def _offered(self, plan: Plan, state: DayState, given: Plan, planned_finish: float) -> Plan:
        """The plan with its fetches, and a stamp of what no later log will show."""
        decided = engine.Simulator(self._scenario, plan, state=state).state_at(state.now)
        stamp = Stamp(
            at=state.now,
            holders=dict(sorted(state.holder.items())),
            removed_sites=sorted(former_sites(self._scenario, given)),
            downed=sent_for(decided, self._seen),
            first_finish=stamp_of(given).first_finish or planned_finish,
        )
        provenance = {"planner": "auto", "seed": self._planning.seed, "truckwing": __version__}
        return stamped(replace(plan_of(decided, self._seen), provenance=provenance), stamp)

    def _kept(self, reason: str) -> Replanning:
        return Replanning(None, reason, (), self._interrupted)
