"""Which scenarios are the multiple TSP with drones (mTSPD), and which allow more than that."""

from planners.paper_parts import refusals
from planners.tandem import checks
from scenarios.model.scenario import Scenario

COMMON: tuple[refusals.Check, ...] = (
    *checks.TANDEM,
    refusals.routes_end_at_home,
    checks.drones_have_no("endurance"),
    refusals.rule_is("stop_order", "free"),
)
"""What the distance model needs too."""


def freedom(scenario: Scenario) -> str | None:
    """What the scenario allows beyond the thesis's problem, if anything."""
    return refusals.first_refusal(
        scenario,
        *checks.PLAIN_ROUTES,
        refusals.one_customer_a_flight,
        refusals.rule_is("flights_per_stop", 1),
    )


def most_flights(customers: int) -> int:
    """Formula 3.37: a flight takes up three nodes, and the depot is two."""
    return (customers + 2) // 3


def _drones_change_truck(scenario: Scenario) -> str | None:
    if len(scenario.ground_vehicles) == 1:
        return None
    return refusals.rule_is("change_vehicle", True)(scenario)


def _a_drone_for_each_flight(scenario: Scenario) -> str | None:
    needed = most_flights(len(scenario.sites.customers))
    count = len(scenario.carried_drones) // len(scenario.ground_vehicles)
    if count >= needed:
        return None
    return f"its trucks never run out of drones, which takes count = {needed}, and it is {count}"


CHECKS: tuple[refusals.Check, ...] = (
    *COMMON,
    _drones_change_truck,
    _a_drone_for_each_flight,
    refusals.rule_is("land_at_depot", True),
    refusals.rule_is("wait_for_drones", True),
    checks.stops_allow_flights(1),
)
