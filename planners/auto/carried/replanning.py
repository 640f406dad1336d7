"""Running the streams from the middle of a day, changing as little of its plan as pays."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planners.auto.carried import goals
from planners.auto.carried.outset import Outset
from planners.auto.carried.problem import build_problem
from planners.auto.carried.schedule.layout import Problem, Records
from planners.auto.carried.search import improve, streams_from
from planners.auto.carried.under_way import rest_of_day
from planners.auto.ranking import absent
from planners.auto.unservable import MOST_NAMED
from planners.driver import Driver
from planners.protocol import NoPlanError, Solution
from scenarios.errors import InputError
from scenarios.model.scenario import Scenario
from sim.accounts import accounts_of
from sim.engine import replay
from sim.plan import BREAK, DELIVER, Plan
from sim.state import DayState

CHANGE_SHARE = 0.005
"""The usual price of moving a customer, as a share of the day's makespan or cost."""
MUCH_LATER = 900.0
"""A customer who is served so many seconds later than was planned counts as moved."""
OPTIONAL_ORDER = 20
"""In such prices, the most that a quickest day gives up to take on an optional order."""


class _Verdict(NamedTuple):
    """A plan as the engine plays it from the state. The first fields rank it, lower first."""

    violations: float
    missed_breaks: int
    overdue: float
    """Whole seconds past hard windows and shifts."""
    penalties: float
    aim: float
    solution: Solution
    served_at: dict[str, float]


def resume(
    scenario: Scenario, state: DayState, driver: Driver, *, change_price: float | None = None
) -> Solution:
    """The best of the state's plan and the search's, as the engine finds them from that state.

    Each customer who gets another driver, or is served much later, costs ``change_price`` in the
    unit of the aim. Windows and shifts that can no longer be kept are overrun as little as can be.
    """
    outset, old = rest_of_day(scenario, state), _verdict(scenario, state, state.plan)
    problem = _priced(outset, state, old, change_price)
    streams = streams_from(outset, problem, driver)
    for stream in streams if problem.terms.change_price else ():
        stream.refine(stream)
    best = improve(streams, driver, 1.0)
    if stranded := [site for site in best.left_out if scenario.sites.penalty[site] == math.inf]:
        raise NoPlanError(_why_stranded(outset, stranded))
    history, verdict = driver.history(), old
    # The search only estimates what a state leaves open, such as the charge of the spares.
    for plan in (best.snapshot()(), *(step.plan for step in reversed(history) if step.plan)):
        new = _verdict(scenario, state, plan)
        verdict = new if new[:5] < verdict[:5] else verdict
        if not new.violations:
            break
    plan, makespan = verdict.solution.plan, verdict.solution.predicted_makespan
    return Solution(plan, makespan, history, predicted_cost=verdict.solution.predicted_cost)


def _priced(outset: Outset, state: DayState, old: _Verdict, change_price: float | None) -> Problem:
    """The problem with its prices on changes, lateness and overtime.

    A second past a hard limit costs as much as moving a customer usually does.
    """
    scenario = outset.scenario
    problem = goals.own_goal(scenario, build_problem(outset))
    terms, sites = problem.terms, problem.sites.copy()
    size = old.aim if 0 < old.aim < math.inf else terms.second * max(state.now, MUCH_LATER)
    usual = CHANGE_SHARE * size
    change_price = usual if change_price is None else float(change_price)
    planned = np.ones(len(sites), bool)
    planned[absent(scenario, state.plan)] = False
    is_optional = np.isfinite(scenario.sites.penalty)
    if terms.late_price == math.inf:
        # An order that was promised is served late rather than dropped.
        least = terms.must_serve / 4 / len(sites)
        sites["forfeit"][planned] = np.maximum(sites["forfeit"][planned], least)
    else:
        sites["penalty"][planned & is_optional] += change_price
    if not terms.by_cost and (open_orders := is_optional & ~planned).any():
        shares = sites["forfeit"][open_orders] / (sites["forfeit"][open_orders].max() or 1.0)
        sites["penalty"][open_orders], sites["forfeit"][open_orders] = (
            OPTIONAL_ORDER * usual * shares,
            0,
        )
    if change_price > 0:
        _note_promises(outset, state, old, sites)
    late_price = usual if terms.late_price == math.inf else terms.late_price
    terms = terms._replace(late_price=late_price, overtime_price=usual, change_price=change_price)
    return problem._replace(sites=sites, terms=terms)


def _note_promises(outset: Outset, state: DayState, old: _Verdict, sites: Records) -> None:
    index = outset.scenario.sites.index
    lanes = {lane.vehicle.name: number for number, lane in enumerate(outset.lanes)}
    for customer, driver, came_from, is_flown in _services(state):
        if customer in index and driver in lanes:
            site, origin = sites[index[customer]], index.get(came_from, 0)
            site["driver"], site["came_from"] = lanes[driver], -2 - origin if is_flown else origin
            site["promised"] = old.served_at.get(customer, math.inf) + MUCH_LATER


def _services(state: DayState) -> Iterator[tuple[str, str, str, bool]]:
    """Each customer whose vehicle works, with its driver, the site before, and if it is flown."""
    launchers: dict[str | None, str] = {}
    for route in state.plan.routes:
        for before, stop in pairwise([route.stops[0], *route.stops]):
            launchers |= {a.flight: route.vehicle for a in stop.actions if a.type == "launch"}
            if any(action.type == DELIVER.type for action in stop.actions):
                yield stop.at, route.vehicle, before.at, False
    for flight in state.plan.flights:
        if not state.has_failed(flight.drone):
            for origin, customer in pairwise([flight.origin, *flight.serves]):
                yield customer, launchers.get(flight.id, flight.drone), origin, True


def _verdict(scenario: Scenario, state: DayState, plan: Plan) -> _Verdict:
    # The old plan may name an order that is gone.
    with suppress(InputError):
        day = replay(scenario, plan, state)
        accounts, objective = accounts_of(scenario, day), scenario.objective
        rested = {
            route.vehicle
            for route in plan.routes
            if any(action.type == BREAK.type for stop in route.stops for action in stop.actions)
        }
        missed_breaks = sum(
            account.start < due.latest < account.finish - 1
            for name, account in accounts.vehicles.items()
            if name not in rested and (due := scenario.vehicles[name].rest_break)
        )
        overdue = sum(accounts.overtime.values())
        overdue += sum(accounts.late.values()) if objective.late_cost_per_hour is None else 0.0
        by_cost = objective.minimize == "cost"
        return _Verdict(
            len(day.violations),
            missed_breaks,
            round(overdue),
            0.0 if by_cost else accounts.costs.penalties,
            accounts.cost if by_cost else day.makespan,
            Solution(plan, day.makespan, predicted_cost=accounts.cost),
            {event.site: event.start for event in day.events if event.activity == "deliver"},
        )
    return _Verdict(math.inf, 0, 0.0, 0.0, math.inf, Solution(plan, math.inf), {})


def _why_stranded(outset: Outset, customers: Iterable[int]) -> str:
    ids, lines = outset.scenario.sites.ids, []
    for site in (ids[customer] for customer in customers):
        if holder := outset.holder.get(site):
            lines.append(
                f"no way was found for {holder} to deliver the parcels of {site!r} that it holds"
            )
        else:
            lines.append(f"no vehicle that still works can serve customer {site!r}")
    if len(lines) > MOST_NAMED:
        lines[MOST_NAMED:] = [f"nor {len(lines) - MOST_NAMED} more customers"]
    return "\n".join(lines)
