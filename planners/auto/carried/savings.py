"""Vehicles and breaks that a plan might do without. No small move saves what they cost."""

from collections import Counter
from typing import NamedTuple

from scenarios.model.scenario import Scenario
from sim.accounts import accounts_of
from sim.engine import replay
from sim.plan import Plan

MOST_CUT = 0.25
"""The share of its work that a route may have to lose for a trial without its break."""


class Saving(NamedTuple):
    """Names of vehicles."""

    idle: frozenset[str] = frozenset()
    """Kept at home during the trial."""
    dismissed: frozenset[str] = frozenset()
    """For good, since the search would hire these drones again while it is hot."""
    unrested: frozenset[str] = frozenset()
    """Home before their breaks fall due, for good too."""

    def plus(self, earlier: "Saving") -> "Saving":
        return self._replace(
            dismissed=self.dismissed | earlier.dismissed, unrested=self.unrested | earlier.unrested
        )


def lightest_vehicle(scenario: Scenario, plan: Plan) -> Saving | None:
    """The ground vehicle with a fixed cost that does the least, and the idle ones of its fleet."""
    work = {route.vehicle: sum(len(stop.actions) for stop in route.stops) for route in plan.routes}
    paid = [name for name in work if scenario.vehicles[name].fleet.fixed_cost]
    if len(work) < 2 or not paid:
        return None
    lightest = min(paid, key=work.__getitem__)
    fleet = scenario.vehicles_of(scenario.vehicles[lightest].fleet)
    return Saving(frozenset({lightest, *(each.name for each in fleet if each.name not in work)}))


def latest_break(scenario: Scenario, plan: Plan) -> Saving | None:
    """The paid driver who comes nearest to being home before the break falls due."""
    breaks = {
        each.name: each.rest_break
        for each in scenario.ground_vehicles
        if each.rest_break and each.fleet.cost_per_hour
    }
    if not breaks:
        return None
    working, cuts = accounts_of(scenario, replay(scenario, plan)).vehicles, {}
    for name, day in working.items():
        if (due := breaks.get(name)) and day.start < due.latest < day.finish - 1:
            cuts[name] = (day.finish - due.duration - due.latest) / (day.finish - day.start)
    if not cuts or cuts[name := min(cuts, key=cuts.__getitem__)] > MOST_CUT:
        return None
    idle = frozenset(each.name for each in scenario.ground_vehicles if each.name not in working)
    return Saving(idle, unrested=frozenset({name}))


def lightest_drones(scenario: Scenario, plan: Plan) -> Saving | None:
    """Those carried drones with a fixed cost that leave each vehicle one less than the most fly."""
    flights = Counter(flight.drone for flight in plan.flights)
    crews: dict[tuple[str | None, str], list[str]] = {}
    for drone in scenario.carried_drones:
        if drone.fleet.fixed_cost:
            crews.setdefault((drone.carrier, drone.fleet.name), []).append(drone.name)
    most = max((sum(name in flights for name in crew) for crew in crews.values()), default=0)
    busiest_first = (sorted(crew, key=flights.__getitem__, reverse=True) for crew in crews.values())
    spared = frozenset(name for crew in busiest_first for name in crew[most - 1 :])
    return Saving(dismissed=spared) if most > 1 else None
