"""Checks that a scenario lies within a paper's problem. Each gives the reason why not, or None.

A reason is a clause about the planner: "it takes one depot, and the scenario has 3". Fleets with
no vehicle are ignored throughout.
"""

from collections.abc import Callable, Iterable

from planners.later_keys import as_written
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario, Vehicle

Check = Callable[[Scenario], str | None]


def first_refusal(scenario: Scenario, *checks: Check) -> str | None:
    """The first reason. A check may rely on those before it."""
    return next((reason for check in checks if (reason := check(scenario))), None)


def fleets_of(vehicles: Iterable[Vehicle]) -> list[Fleet]:
    """The fleets of these vehicles, each once, in order."""
    return list({vehicle.fleet.name: vehicle.fleet for vehicle in vehicles}.values())


def drone_fleets(scenario: Scenario) -> list[Fleet]:
    return fleets_of(scenario.depot_drones + scenario.carried_drones)


def one_depot(scenario: Scenario) -> str | None:
    """All vehicles start from the same depot."""
    count = len({vehicle.depot for vehicle in scenario.vehicles.values()})
    return f"it takes one depot, and vehicles start from {count}" if count > 1 else None


def one_ground_vehicle(scenario: Scenario) -> str | None:
    count = len(scenario.ground_vehicles)
    return None if count == 1 else f"it takes one ground vehicle, and the scenario has {count}"


def one_ground_fleet(scenario: Scenario) -> str | None:
    count = len(fleets_of(scenario.ground_vehicles))
    return None if count == 1 else f"it takes one ground fleet, and the scenario has {count}"


def at_most_one_drone_fleet(scenario: Scenario) -> str | None:
    count = len(drone_fleets(scenario))
    return f"it takes one drone fleet, and the scenario has {count}" if count > 1 else None


def no_carried_drones(scenario: Scenario) -> str | None:
    for fleet in fleets_of(scenario.carried_drones):
        return f"its drones work from a depot, and {fleet.name!r} is carried by {fleet.carrier!r}"
    return None


def no_depot_drones(scenario: Scenario) -> str | None:
    for fleet in fleets_of(scenario.depot_drones):
        return f"its drones are carried, and {fleet.name!r} works from a depot"
    return None


def routes_end_at_home(scenario: Scenario) -> str | None:
    for vehicle in scenario.ground_vehicles:
        if vehicle.end != vehicle.depot:
            fleet = vehicle.fleet
            return f"its routes end where they start, and {fleet.name!r} has end = {fleet.end!r}"
    return None


def no_ground_capacity(scenario: Scenario) -> str | None:
    """No ground vehicle would have to reload, even with every parcel aboard."""
    parcels = int(scenario.sites.parcels[scenario.sites.customers].sum())
    for fleet in fleets_of(scenario.ground_vehicles):
        if fleet.parcel_limit is not None and fleet.parcel_limit < parcels:
            return (
                f"its ground vehicles have room for all {parcels} parcels, "
                f"and {fleet.name!r} has capacity = {fleet.parcel_limit}"
            )
    return None


def unlimited_spares(scenario: Scenario) -> str | None:
    for fleet in drone_fleets(scenario):
        if fleet.spare_batteries is not None:
            return (
                "its drones never wait for a battery, "
                f"and {fleet.name!r} has spare_batteries = {fleet.spare_batteries}"
            )
    return None


def one_customer_a_flight(scenario: Scenario) -> str | None:
    """No drone has room for two of the customers that it may serve."""
    for fleet in drone_fleets(scenario):
        fewest = sorted(scenario.sites.parcels[scenario.may_serve(fleet)].tolist())[:2]
        if len(fewest) == 2 and (fleet.parcel_limit is None or fleet.parcel_limit >= sum(fewest)):
            return (
                "its flights serve one customer, "
                f"and {fleet.name!r} has capacity = {fleet.capacity!r}"
            )
    return None


def no_power_table(scenario: Scenario) -> str | None:
    for fleet in drone_fleets(scenario):
        if fleet.battery is not None:
            return f"it limits a flight by endurance, and {fleet.name!r} has battery and power"
    return None


def ground_may_serve_all(scenario: Scenario) -> str | None:
    customers = scenario.sites.customers
    for fleet in fleets_of(scenario.ground_vehicles):
        for customer in customers[~scenario.may_serve(fleet)[customers]]:
            name = scenario.sites.ids[customer]
            return f"its trucks can serve anyone, and {fleet.name!r} may not serve {name!r}"
    return None


def rule_is(key: str, *allowed: object) -> Check:
    """The check that a key of ``[rules]`` has one of these values."""

    def check(scenario: Scenario) -> str | None:
        value = getattr(scenario.rules, key)
        if value in allowed:
            return None
        wanted = " or ".join(as_written(choice) for choice in allowed)
        return f"it needs rules.{key} to be {wanted}, and it is {as_written(value)}"

    return check


def at_most_customers(most: int) -> Check:
    """The check that a model or a table is small enough to be built."""

    def check(scenario: Scenario) -> str | None:
        count = len(scenario.sites.customers)
        if count <= most:
            return None
        return f"it takes at most {most:,} customers, and the scenario has {count:,}"

    return check
