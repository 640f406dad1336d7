"""Vehicles that a plan might do without. No small move saves their fixed costs."""

from collections import Counter

from scenarios.model.scenario import Scenario
from sim.plan import Plan


def lightest_vehicle(scenario: Scenario, plan: Plan) -> set[str]:
    """The ground vehicle with a fixed cost that does the least, and the idle ones of its fleet."""
    work = {route.vehicle: sum(len(stop.actions) for stop in route.stops) for route in plan.routes}
    paid = [name for name in work if scenario.vehicles[name].fleet.fixed_cost]
    if len(work) < 2 or not paid:
        return set()
    lightest = min(paid, key=work.__getitem__)
    fleet = scenario.vehicles_of(scenario.vehicles[lightest].fleet)
    return {lightest, *(vehicle.name for vehicle in fleet if vehicle.name not in work)}


def lightest_drones(scenario: Scenario, plan: Plan) -> set[str]:
    """Those carried drones with a fixed cost that leave each vehicle one less than the most fly."""
    flights = Counter(flight.drone for flight in plan.flights)
    crews: dict[tuple[str | None, str], list[str]] = {}
    for drone in scenario.carried_drones:
        if drone.fleet.fixed_cost:
            crews.setdefault((drone.carrier, drone.fleet.name), []).append(drone.name)
    most = max((sum(name in flights for name in crew) for crew in crews.values()), default=0)
    busiest_first = (sorted(crew, key=flights.__getitem__, reverse=True) for crew in crews.values())
    return {name for crew in busiest_first for name in crew[most - 1 :]} if most > 1 else set()
