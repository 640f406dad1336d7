"""The full MILP as a planner."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from planners.brandt import scope
from planners.brandt.formulation import Choices, Formulation
from planners.brandt.plans import snapshot_of
from planners.brandt.schedule import makespan_of
from planners.driver import Driver
from planners.paper_parts import refusals
from planners.protocol import Solution
from planners.tandem import exact
from planners.tandem.problem import (
    START,
    Tandem,
    arcs_of,
    quickest_drives,
    shortest_legs_in,
    tandem_of,
)
from planners.tandem.routing import flights_within, new_routing
from planners.tandem.truck_alone import route_through_all
from scenarios.model.scenario import Scenario

MOST_CUSTOMERS = 50


@dataclass(frozen=True)
class FdtspMilp:
    """Chooses among all arcs and all flights, starting from a tour of the truck alone."""

    summary: ClassVar[str] = "MILP (Brandt 2024): one truck and several carried drones; exact"

    def refusal(self, scenario: Scenario) -> str | None:
        return scope.refusal(scenario, refusals.at_most_customers(MOST_CUSTOMERS))

    def solve(self, scenario: Scenario, driver: Driver) -> Solution:
        if not len(scenario.sites.customers):
            return exact.NOTHING_TO_DO
        driver.default_to(seconds=exact.DEFAULT_SECONDS)
        tandem = tandem_of(scenario)
        start = new_routing(tandem, route_through_all(tandem.drive, tandem.end, driver.rng))
        horizon = makespan_of(tandem, start)
        driver.record(horizon, snapshot_of(scenario, tandem, start))
        formulation = Formulation(scenario, tandem, start, _all_choices(tandem, horizon))
        outcome = exact.minimize(formulation, driver)
        return exact.conclude(outcome, _least_work(tandem), driver, scope.freedom(scenario))


def _least_work(tandem: Tandem) -> float:
    """The truck delivers to each customer or sets up a launch for it, and then drives home."""
    by_truck = shortest_legs_in(tandem.drive) + tandem.truck_service[1:-1]
    by_drone = np.where(np.isfinite(tandem.drone_service[1:-1]), tandem.launch_time, np.inf)
    return float(np.minimum(by_truck, by_drone).sum() + tandem.drive[1:-1, -1].min())


def _all_choices(tandem: Tandem, horizon: float) -> Choices:
    """The sets A and L, and the times that a plan no longer than the horizon keeps to."""
    earliest, homeward = quickest_drives(tandem)
    latest = np.maximum(earliest, horizon - homeward)
    depots = (START, tandem.end)
    return Choices(
        arcs=[arc for arc in arcs_of(tandem) if arc != depots],
        flights=[
            (launch, customer, landing)
            for launch, customer, landing in flights_within(tandem, tandem.endurance)
            if (launch, landing) != depots
        ],
        earliest=earliest,
        latest=latest,
        least_gap=earliest[None, :] - latest[:, None],
    )
