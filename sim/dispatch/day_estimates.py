"""Boiling down a day that has been tried out to the figures that choices are made by."""

import math

from scenarios.model.scenario import Scenario
from sim.accounts import accounts_of
from sim.dispatch.dispatcher import Estimate
from sim.events import ABSENT, Replay

DIGITS = 5
"""Finer differences are rounding, and leave the choice to the next figure."""


def estimate_of(scenario: Scenario, day: Replay, broken_rules: int) -> Estimate:
    accounts, sites, objective = accounts_of(scenario, day), scenario.sites, scenario.objective
    lost = [sites.index[site] for site, reason in day.undelivered.items() if reason != ABSENT]
    late = accounts.late if objective.late_cost_per_hour is None else {}
    aim = accounts.costs.penalties, day.makespan, accounts.cost
    return Estimate(
        broken_rules=broken_rules,
        empty_batteries=len(day.empty_batteries),
        lost_parcels=sum(sites.parcels.item(s) or 1 for s in lost if sites.penalty[s] == math.inf),
        missed_windows=len(late),
        seconds_over=round(sum(late.values()) + sum(accounts.overtime.values()), DIGITS),
        aim=tuple(
            round(each, DIGITS) for each in (aim[2:] if objective.minimize == "cost" else aim)
        ),
        finishes=round(sum(each.finish for each in accounts.vehicles.values()), DIGITS),
    )
