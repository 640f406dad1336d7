"""The plan in force after a day's incidents.

A log does not hold what was decided when a vehicle failed. So the dispatcher is asked again, with
the day as it stood at each incident, and the later rows are read against its answer.
"""

from dataclasses import replace

from scenarios.model.perturbations import Perturbations
from sim.engine import Simulator
from sim.observed.logs.log_entries import Log
from sim.observed.observation import Observation, observe
from sim.policy import Policy
from sim.state import DayState, Downed


def with_fallbacks(
    as_given: Observation, log: Log, known: Perturbations, policy: Policy
) -> Observation:
    """The same day, with the fallbacks in its plan. ``known`` has nothing left to chance."""
    scenario, now = as_given.intent.scenario, as_given.state.now
    policy = replace(policy, name="careful") if policy.name == "replan" else policy
    plan, decided = as_given.intent.plan, None
    for time in _decision_times(as_given):
        state = _carried_over(decided, observe(scenario, plan, log, time, hindsight=now))
        simulator = Simulator(scenario, state.plan, perturbations=known, policy=policy, state=state)
        decided = simulator.state_at(time)
        plan = decided.plan
    if decided is None:
        return as_given
    seen = observe(scenario, plan, log, now)
    return replace(seen, state=_carried_over(decided, seen), decided_at=decided.now)


def _decision_times(seen: Observation) -> list[float]:
    """Those before a new plan was made are in that plan, but for who fetches a drone."""
    rows = (*seen.seen.failures.values(), *seen.seen.fetched.values())
    return sorted({min(max(row.time, seen.decided_at), seen.state.now) for row in rows})


def _carried_over(decided: DayState | None, seen: Observation) -> DayState:
    """The state, with what was decided and no plan holds."""
    state = seen.state
    if decided is None:
        return state
    earlier = {each.drone: each for each in decided.downed}
    downed = tuple(_still_sent_for(earlier.get(each.drone, each), seen) for each in state.downed)
    holder = dict(state.holder)
    for drone, each in earlier.items():
        if drone in seen.seen.fetched and each.fetcher and not state.has_failed(each.fetcher):
            holder |= {site: each.fetcher for site in each.parcels if site not in state.closed}
    given_up = {s: why for s, why in decided.given_up.items() if s not in state.delivered}
    return replace(state, downed=downed, holder=holder, given_up=given_up | dict(state.given_up))


def _still_sent_for(downed: Downed, seen: Observation) -> Downed:
    """A vehicle that has passed the drone by is no longer on its way to it."""
    if downed.fetcher is None or downed.before is None:
        return downed
    stops = seen.seen.routes[downed.fetcher]
    has_passed = any((stop.planned or 0) >= downed.before for stop in stops)
    if has_passed or seen.state.has_failed(downed.fetcher):
        return replace(downed, fetcher=None, before=None)
    return downed
