"""Saying which customer nothing can serve, and why."""

from collections.abc import Sequence

import numpy as np

from planners.protocol import NoPlanError
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

MOST_NAMED = 5


def check_servable(scenario: Scenario) -> None:
    """Raise NoPlanError if some customer is barred to every fleet, whatever the plan."""
    barred = ~scenario.sites.is_depot
    for fleet in scenario.settings.fleet:
        if scenario.vehicles_of(fleet):
            barred &= ~scenario.may_serve(fleet)
    if barred.any():
        raise no_plan_error(scenario, np.flatnonzero(barred).tolist())


def no_plan_error(
    scenario: Scenario, customers: Sequence[int], *, drones: bool = True
) -> NoPlanError:
    """The error for customers whom a search could not place, with each fleet's reason."""
    fleets = [fleet for fleet in scenario.settings.fleet if drones or not fleet.is_drone]
    who = "no vehicle" if drones else "no ground vehicle"
    lines = [
        f"{who} can serve customer {scenario.sites.ids[customer]!r}: "
        + "; ".join(_reason(scenario, fleet, customer) for fleet in fleets)
        for customer in customers[:MOST_NAMED]
    ]
    if len(customers) > MOST_NAMED:
        lines.append(f"nor {len(customers) - MOST_NAMED} more customers")
    return NoPlanError("\n".join(lines))


def _reason(scenario: Scenario, fleet: Fleet, customer: int) -> str:
    if reason := scenario.why_barred(fleet, customer):
        return reason
    name, vehicles = fleet.name, scenario.vehicles_of(fleet)
    if fleet.carrier:
        return f"no flight of {name} to it was found that the battery and the rules allow"
    if np.isinf(scenario.air.distances[[drone.depot for drone in vehicles], customer]).all():
        return f"no-fly zones cut it off from the depots of {name}"
    return f"the battery of {name} does not last from a depot to it and back"
