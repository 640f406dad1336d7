"""Which scenarios are truck-drone team logistics (TDTL), and which allow more than that."""

from planners.paper_parts import refusals
from planners.tandem import checks
from scenarios.model.scenario import Scenario


def freedom(scenario: Scenario) -> str | None:
    """What the scenario allows beyond the paper's problem, if anything."""
    return refusals.first_refusal(
        scenario,
        *checks.PLAIN_ROUTES,
        refusals.rule_is("return_to_launch", False),
        _nothing_gained_by_landing_alone,
        _nothing_gained_by_reordering,
    )


def _one_drone(scenario: Scenario) -> str | None:
    count = len(scenario.carried_drones)
    return f"it takes one drone, and the scenario has {count}" if count > 1 else None


def _flights_carry_anything(scenario: Scenario) -> str | None:
    for fleet in refusals.drone_fleets(scenario):
        served = scenario.may_serve(fleet)
        limit, payload = fleet.parcel_limit, fleet.max_payload
        if limit is not None and scenario.sites.parcels[served].sum() > limit:
            return (
                f"only the battery limits its flights, and {fleet.name!r} has capacity = {limit} "
                'instead of "unlimited"'
            )
        if payload is not None and scenario.sites.weight[served].sum() > payload:
            return f"only the battery limits its flights, and {fleet.name!r} has a max_payload"
    return None


def _nothing_gained_by_landing_alone(scenario: Scenario) -> str | None:
    if not scenario.rules.land_at_depot:
        return None
    if any(fleet.recovery_time for fleet in refusals.drone_fleets(scenario)):
        return "its truck recovers every flight, and landing alone would save the recovery_time"
    return refusals.rule_is("wait_for_drones", True)(scenario)


def _nothing_gained_by_reordering(scenario: Scenario) -> str | None:
    if scenario.service_times(scenario.ground_vehicles[0].fleet).any():
        return "its truck delivers with the drone aboard, and another order could save service time"
    return None


CHECKS: tuple[refusals.Check, ...] = (
    *checks.TANDEM,
    refusals.one_ground_vehicle,
    _one_drone,
    _flights_carry_anything,
    checks.waiting_drains(False),
    refusals.unlimited_spares,
    checks.drones_have_no("swap_time"),
    refusals.rule_is("stop_order", "free"),
    checks.stops_allow_flights(2),
)
