"""Which scenarios are the flexible drones TSP (FDTSP), and which allow more than that."""

from planners.paper_parts import refusals
from planners.tandem import checks
from scenarios.model.scenario import Scenario


def freedom(scenario: Scenario) -> str | None:
    """What the scenario allows beyond the thesis's problem, if anything."""
    return refusals.first_refusal(
        scenario, *checks.PLAIN_ROUTES, refusals.one_customer_a_flight, checks.waiting_drains(True)
    )


CHECKS: tuple[refusals.Check, ...] = (
    *checks.TANDEM,
    refusals.one_ground_vehicle,
    refusals.rule_is("stop_order", "fixed"),
    refusals.rule_is("wait_for_drones", False),
    refusals.rule_is("land_at_depot", True),
    refusals.rule_is("return_to_launch", True),
    refusals.rule_is("flights_per_stop", None),
    refusals.unlimited_spares,
    checks.drones_have_no("recovery_time"),
    checks.drones_have_no("swap_time"),
)
