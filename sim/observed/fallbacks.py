"""The plan in force after a day's incidents.

A log does not hold what was decided when a vehicle failed. So the dispatcher is asked again, with
the day as it stood at each incident, and the later rows are read against its answer.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.dispatch.dispatcher import News
from sim.engine import Simulator
from sim.observed.logs.log_entries import Entry, Log
from sim.observed.observation import Observation, observe
from sim.observed.present.replan_stamp import stamp_of
from sim.plan import Plan, Route
from sim.policy import AnyPolicy, Policy, checked_policy
from sim.state import DayState, Downed


def with_fallbacks(
    as_given: Observation, log: Log, known: Perturbations, policy: AnyPolicy = "blind"
) -> Observation:
    """The same day, with the fallbacks in its plan. ``known`` has nothing left to chance."""
    scenario, now = as_given.intent.scenario, as_given.state.now
    if isinstance(policy := checked_policy(policy), Policy) and policy.name == "replan":
        policy = replace(policy, name="careful")  # A new plan is made only when it is asked for.
    repairs = [row for row in log.until(now).entries if row.event == "repair"]
    plan, sent, decided = as_given.intent.plan, as_given.sent, None
    for time, news, so_far in _moments(as_given, log, known):
        seen = observe(scenario, plan, so_far, time, sent=sent, repairs=repairs)
        state = _carried_over(decided, seen.state)
        if not (time or so_far.entries):  # The order of its flights decides who takes them over.
            state = replace(state, plan=plan)
        answer = _answer(scenario, state, news, known, policy)
        if _orders(answer) != _orders(state) or answer.downed:
            decided, plan, sent = answer, plan_of(answer, seen), sent_for(answer, seen)
    if decided is None:
        return as_given
    seen = observe(scenario, plan, log, now, sent=sent)
    return replace(seen, state=_carried_over(decided, seen.state), decided_at=decided.now)


def _answer(
    scenario: Scenario, state: DayState, news: News | None, known: Perturbations, policy: AnyPolicy
) -> DayState:
    """The state once the dispatcher has seen to it. No drone falls that the log has not lost."""

    def ask(state: DayState) -> DayState:
        begun = state if state.now or state.past or state.grounded_until else None
        simulator = Simulator(scenario, state.plan, perturbations=known, policy=policy, state=begun)
        return simulator.answer(news) if news else simulator.state_at(state.now)

    answer, drones = ask(state), dict(state.drones)
    for name, progress in state.drones.items():
        if progress.left_at is not None and answer.drones[name].failed and not progress.failed:
            drones[name] = replace(progress, battery=math.inf)
    return answer if drones == state.drones else ask(replace(state, drones=drones))


def plan_of(decided: DayState, seen: Observation) -> Plan:
    """The plan of a state, as a log is read against it.

    A vehicle that has just been called out starts now, and a flight that came down keeps the
    customers that it set out for.
    """
    used = {route.vehicle for route in seen.state.plan.routes}
    routes = (
        route if route.vehicle in used else replace(route, start=decided.now)
        for route in decided.plan.routes
        if _has_work(route)
    )
    flying = filter(None, map(seen.seen.in_the_air, seen.seen.flights))
    fallen = {f.id: f.planned for f in flying if f.planned and f.drone in seen.seen.failures}
    flights = (
        replace(flight, serves=fallen[flight.id].serves) if flight.id in fallen else flight
        for flight in decided.plan.flights
    )
    return replace(decided.plan, routes=tuple(routes), flights=tuple(flights))


def sent_for(decided: DayState, seen: Observation) -> tuple[Downed, ...]:
    """The drones that have been fetched, and those that still lie out."""
    return (*(each for each in seen.sent if each.drone in seen.seen.fetched), *decided.downed)


def _has_work(route: Route) -> bool:
    return len(route.stops) > 1 or bool(route.stops[0].actions)


def _orders(state: DayState) -> tuple[set[Route], set[object]]:
    return set(filter(_has_work, state.plan.routes)), set(state.plan.flights)


def _moments(
    seen: Observation, log: Log, known: Perturbations
) -> Iterator[tuple[float, News | None, Log]]:
    """Each moment of decision, with its news and the log so far. A new plan holds the earlier."""
    made_at, failures = seen.decided_at, list(seen.seen.failures.values())
    rows = sorted(log.until(seen.state.now).entries, key=lambda row: (row.time, row.file, row.row))
    if known.sources() and made_at <= seen.state.now:
        yield made_at, None, replace(log, entries=tuple(r for r in rows if 0 < made_at >= r.time))
    grounded_until = 0.0
    for count, row in enumerate(rows, start=1):
        told = count
        if row.event == "grounding" and not row.vehicle:
            # A new one is told as news alone, lest it hold a launch that had begun.
            told -= grounded_until <= row.time
            grounded_until = math.inf if row.until is None else row.until
        is_news = row in failures or row.event in ("grounding", "delay")
        if is_news and (row.time > made_at or not stamp_of(seen.intent.plan).first_finish):
            yield row.time, _news_of(row), replace(log, entries=tuple(rows[:told]))


def _news_of(row: Entry) -> News:
    if row.event == "fail":
        return News("loss", f"{row.vehicle} fails")
    seconds = math.inf if row.until is None else row.until - row.time
    if not row.vehicle:
        return News("grounding", "drones are grounded", seconds)
    return News("repair" if row.event == "delay" else "delay", f"{row.vehicle} is held up", seconds)


def _carried_over(decided: DayState | None, state: DayState) -> DayState:
    """The state, with what was decided and no plan holds: who is given up, and who waited."""
    if decided is None:
        return state
    ground, drones = dict(state.ground), dict(state.drones)
    for name, then in decided.ground.items():
        now = ground[name]
        if (
            now.arrived
            and (then.stop, then.arrived) == (now.stop, True)
            and now.started is not None
        ):
            ground[name] = replace(now, since=max(now.since, min(then.since, decided.now)))
    for name, earlier in decided.drones.items():
        if drones[name].left_at is None and earlier.left_at is None:
            drones[name] = replace(drones[name], since=max(drones[name].since, earlier.since))
    given_up = {site: why for site, why in decided.given_up.items() if site not in state.delivered}
    return replace(state, ground=ground, drones=drones, given_up=given_up | dict(state.given_up))
