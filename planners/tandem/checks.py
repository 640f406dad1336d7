"""The refusals that the planners for carried drones have in common."""

from planners.paper_parts import refusals
from planners.paper_parts.refusals import Check
from planners.tandem.problem import carried_fleet
from scenarios.model.scenario import Scenario


def some_carried_fleet(scenario: Scenario) -> str | None:
    if carried_fleet(scenario) is None:
        return "it plans for drones that trucks carry, and no fleet has a carrier"
    return None


def drones_have_no(key: str) -> Check:
    """The check that a time of the drone fleet is unset or zero, as its default is."""

    def check(scenario: Scenario) -> str | None:
        for fleet in refusals.drone_fleets(scenario):
            if getattr(fleet, key) != type(fleet).model_fields[key].default:
                return f"its drones have no {key}, and {fleet.name!r} has {getattr(fleet, key):g} s"
        return None

    return check


def stops_allow_flights(least: int) -> Check:
    """The check that ``flights_per_stop`` allows this many launches and recoveries."""

    def check(scenario: Scenario) -> str | None:
        allowed = scenario.rules.flights_per_stop
        if allowed is None or allowed >= least:
            return None
        return (
            f"it needs rules.flights_per_stop to be unset or {least} or more, and it is {allowed}"
        )

    return check


def waiting_drains(wanted: bool) -> Check:
    """The check on ``wait_in_air``, a rule that matters only to a drone with an endurance."""

    def check(scenario: Scenario) -> str | None:
        if all(fleet.endurance is None for fleet in refusals.drone_fleets(scenario)):
            return None
        return refusals.rule_is("wait_in_air", wanted)(scenario)

    return check


def no_depot_stops(scenario: Scenario) -> str | None:
    """A limit on its load, however large, lets a truck meet its drones at the depot mid-route."""
    fleet = scenario.ground_vehicles[0].fleet
    if not fleet.may_reload:
        return None
    key = "capacity" if fleet.parcel_limit else "max_payload"
    return f"its trucks never call at the depot, and the {key} of {fleet.name!r} allows that"


TANDEM: tuple[Check, ...] = (
    refusals.no_depot_drones,
    some_carried_fleet,
    refusals.one_ground_fleet,
    refusals.one_depot,
    refusals.at_most_one_drone_fleet,
    refusals.no_ground_capacity,
    refusals.no_power_table,
    refusals.ground_may_serve_all,
)
"""What all of these planners need."""

PLAIN_ROUTES: tuple[Check, ...] = (refusals.rule_is("revisit", False), no_depot_stops)
"""A scenario that fails these allows routes which none of the models has."""
