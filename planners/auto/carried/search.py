"""Running the streams under the driver, from the start of a day."""

from dataclasses import replace
from functools import partial
from operator import attrgetter

from planners.auto import depot
from planners.auto.carried import goals
from planners.auto.carried.loading import Loaded
from planners.auto.carried.outset import Outset, start_of_day
from planners.auto.carried.problem import build_problem, hangars_of
from planners.auto.carried.savings import Saving, latest_break, lightest_drones, lightest_vehicle
from planners.auto.carried.schedule.layout import Problem
from planners.auto.carried.stream import Stream
from planners.auto.cycles import explore_then_refine
from planners.auto.ranking import rank_of_solution
from planners.driver import Driver
from planners.protocol import Solution
from scenarios.model.scenario import Scenario
from sim.accounts import accounts_of
from sim.engine import replay
from sim.plan import Plan

GROUND_SHARE = 0.03
GROUND_SECONDS_PER_CUSTOMER = 0.0005
TRIAL_SHARE = 0.03
LEAST_GAIN = 0.02
"""Carried drones that gain less in the trial leave half of the time to the depot search."""
FEWEST_TO_SQUEEZE = 25
"""With fewer customers, one move can empty a vehicle."""
MOST_SQUEEZES = 3
SQUEEZING = (TRIAL_SHARE, 0.06, 0.12)
"""Shares of the limit, for a trial that comes near to winning."""
FEW_OUT, NEARLY = 3, 1.04
TIDYING, THOROUGH_TIDYING = 0.03, 0.2
"""Shares of the limit for making the quickest plan cheap. Windows and costs leave more to gain."""
EXPLORING = 0.8
STANDING = attrgetter("standing")


def solve(scenario: Scenario, driver: Driver, start: Plan | None = None) -> Solution:
    """Improve a plan without the carried drones, so that no plan is worse than that.

    Or go on from ``start``, less whatever in it breaks a rule, at heats that keep its outline.
    The plan leaves out the customers for whom no place was found.
    """
    outset = start_of_day(scenario, start or Plan())
    problem = goals.own_goal(scenario, build_problem(outset))
    if start is None:
        streams, fallback = _set_out(scenario, problem, driver)
        fallbacks = [fallback]
    else:
        streams, fallbacks = streams_from(outset, problem, driver), []
        for stream in streams:
            stream.refine(stream)
    tidying = THOROUGH_TIDYING if goals.has_costs(scenario) or problem.terms.timed else TIDYING
    best = improve(streams, driver, 1.0 if problem.terms.by_cost else 1 - tidying)
    found = [best.result()]
    if not problem.terms.by_cost and driver.progress < 1 and outset.lanes:
        for stream in sorted(streams, key=lambda each: each is best):
            stream.tidy(best)
        driver.run(streams, record=False)
        found.insert(0, min(streams, key=STANDING).result())
    if any(fleet.spare_batteries is not None for fleet in scenario.settings.fleet):
        found = _as_replayed(scenario, problem, found) or ([] if fallbacks else found)
    solution = min([*found, *fallbacks], key=partial(rank_of_solution, scenario))
    return replace(solution, history=driver.history())


def streams_from(outset: Outset, problem: Problem, driver: Driver) -> list[Stream]:
    problem = problem._replace(outset=hangars_of(outset))
    loaded = Loaded(outset, problem)
    return driver.map(partial(Stream, loaded, problem), driver.rng.spawn(driver.streams))


def improve(streams: list[Stream], driver: Driver, share: float) -> Stream:
    """Search for a share of what is left of the limits, and return the best stream."""
    return explore_then_refine(driver, streams, exploring=EXPLORING, share=share, key=STANDING)


def _set_out(scenario: Scenario, problem: Problem, driver: Driver) -> tuple[list[Stream], Solution]:
    """Streams that start from the depot search's plan, and that plan."""
    wanted = GROUND_SECONDS_PER_CUSTOMER * len(scenario.sites.customers)
    share = min(max(GROUND_SHARE, wanted / max(driver.seconds_left, wanted, 1e-9)), 0.5)
    start = depot.plan_without_carried(scenario, driver, share=share)
    streams = streams_from(start_of_day(scenario, start.plan()), problem, driver)
    forfeit, aim = min(map(STANDING, streams))
    if not (start.rank.missed or start.rank.penalties):
        driver.run(streams, share=TRIAL_SHARE)
        if problem.terms.by_cost and len(problem.customers) >= FEWEST_TO_SQUEEZE:
            streams = _squeezed(scenario, problem, driver, streams)
        if min(map(STANDING, streams)) > (forfeit, aim * (1 - LEAST_GAIN)) and driver.progress < 1:
            again = depot.plan_without_carried(scenario, driver, share=0.5)
            if again.rank < start.rank:
                start = again
                streams = streams_from(start_of_day(scenario, start.plan()), problem, driver)
        for stream in streams:
            stream.explore()
    return streams, Solution(start.plan(), start.makespan, predicted_cost=start.cost)


def _squeezed(
    scenario: Scenario, problem: Problem, driver: Driver, streams: list[Stream]
) -> list[Stream]:
    """Try the day with a vehicle less, a break less, and a drone less on each, while that pays."""

    def set_out(plan: Plan, saving: Saving) -> list[Stream]:
        outset = start_of_day(scenario, plan, saving.idle | saving.dismissed, saving.unrested)
        return streams_from(outset, problem, driver)

    best = first = min(streams, key=STANDING)
    kept = Saving()
    for propose in (lightest_vehicle, latest_break, lightest_drones):
        for _ in range(MOST_SQUEEZES):
            plan = best.snapshot()()
            if driver.progress >= 1 or not (saving := propose(scenario, plan)):
                break
            rival = _tried(set_out(plan, saving.plus(kept)), driver, best)
            if rival.standing >= best.standing:
                break
            best, kept = rival, saving.plus(kept)
    return streams if best is first else set_out(best.snapshot()(), Saving().plus(kept))


def _tried(rivals: list[Stream], driver: Driver, best: Stream) -> Stream:
    for share in SQUEEZING:
        for rival in rivals:
            rival.may_overrun = True
            rival.explore()
        driver.run(rivals, share=share)
        leader = min(rivals, key=STANDING)
        forfeit, aim = leader.standing
        if leader.standing < best.standing or forfeit > FEW_OUT or aim > NEARLY * best.standing[1]:
            break
    return leader


def _as_replayed(scenario: Scenario, problem: Problem, found: list[Solution]) -> list[Solution]:
    """Those that the engine accepts, with its figures: queues for spares are partly estimated."""
    verified = []
    for solution in found:
        day = replay(scenario, solution.plan)
        if all(violation.rule == "missed" for violation in day.violations):
            makespan = max(day.makespan, solution.predicted_makespan * problem.air.wary)
            cost = accounts_of(scenario, day).cost
            verified.append(replace(solution, predicted_makespan=makespan, predicted_cost=cost))
    return verified
