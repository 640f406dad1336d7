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
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.refusals import Check
from planners.protocol import Solution
from planners.tandem import exact
from planners.tandem.problem import (
    START,
    Tandem,
    arcs_of,
    flight_time,
    quickest_drives,
    shortest_legs_in,
    tandem_of,
)
from planners.tandem.routing import flights_within, new_routing
from planners.tandem.truck_alone import route_through_all
from scenarios.model.scenario import Scenario

MOST_CUSTOMERS = 50


@dataclass(frozen=True)
class FdtspMilp(PaperPlanner):
    """Chooses among all arcs and all flights, starting from a tour of the truck alone."""

    summary: ClassVar[str] = "MILP (Brandt 2024): one truck and several carried drones; exact"
    default_seconds: ClassVar[float] = exact.DEFAULT_SECONDS

    @property
    def checks(self) -> tuple[Check, ...]:
        return *scope.CHECKS, refusals.at_most_customers(MOST_CUSTOMERS)

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        tandem = tandem_of(scenario)
        route = route_through_all(tandem.drive, tandem.end, driver.rng)
        start = new_routing(tandem, route)
        driver.record(makespan_of(tandem, start), snapshot_of(scenario, tandem, start))

        def formulate(capped: Tandem, horizon: float) -> Formulation:
            return Formulation(scenario, capped, start, _all_choices(capped, horizon))

        outcome = exact.minimize_makespan(formulate, tandem, route, _least_work(tandem), driver)
        return exact.conclude(outcome, driver, scope.freedom(scenario))


def _least_work(tandem: Tandem) -> float:
    """The truck delivers to each customer or sets up a launch for it, and then drives home."""
    by_truck = shortest_legs_in(tandem.drive) + tandem.truck_service[1:-1]
    by_drone = np.where(np.isfinite(tandem.drone_service[1:-1]), tandem.launch_time, np.inf)
    return float(np.minimum(by_truck, by_drone).sum() + tandem.drive[1:-1, -1].min())


def _all_choices(tandem: Tandem, horizon: float) -> Choices:
    """The sets A and L, and the times that a plan no longer than the horizon keeps to."""
    earliest, homeward = quickest_drives(tandem)
    latest = np.maximum(earliest, horizon - homeward)
    latest[tandem.end], depots = horizon, (START, tandem.end)
    earliest[tandem.end] = min(earliest[tandem.end], horizon)
    return Choices(
        arcs=[arc for arc in arcs_of(tandem) if arc != depots],
        flights=[
            (launch, customer, landing)
            for launch, customer, landing in flights_within(tandem, tandem.endurance)
            if (launch, landing) != depots
            and (landing == tandem.end or flight_time(tandem, launch, customer, landing) <= horizon)
        ],
        earliest=earliest,
        latest=latest,
        least_gap=earliest[None, :] - latest[:, None],
    )
