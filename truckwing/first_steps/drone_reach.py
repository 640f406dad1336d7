"""Why a drone fleet can never serve a customer, whatever the plan."""

from itertools import product

import numpy as np

from planners.flight import FULL_BATTERY, FlightModel, flight_model, fly
from scenarios.arrays import Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.model.units import format_duration


def out_of_reach(scenario: Scenario, fleet: Fleet) -> dict[int, str]:
    """The reason for each such customer. Time spent waiting for a carrier is not counted."""
    model, stops = flight_model(scenario), launch_sites(scenario, fleet)
    reasons = {
        customer: scenario.why_barred(fleet, customer)
        or _why_no_flight(scenario, model, fleet, stops, customer)
        for customer in scenario.sites.customers.tolist()
    }
    return {customer: reason for customer, reason in reasons.items() if reason}


def launch_sites(scenario: Scenario, fleet: Fleet) -> Ints:
    """The sites at which the fleet's flights may begin and end."""
    stops = np.zeros(len(scenario.sites), bool)
    if fleet.carrier and scenario.rules.revisit:
        stops[scenario.sites.customers] = True
    elif fleet.carrier:
        stops = scenario.may_serve(scenario.fleets[fleet.carrier])
    for drone in scenario.vehicles_of(fleet):
        stops[[drone.depot, drone.end]] = True
    if fleet.carrier:
        stops = (stops | scenario.sites.is_pad) & scenario.sites.may_launch
    return np.flatnonzero(stops & scenario.air.open)


def _why_no_flight(
    scenario: Scenario, model: FlightModel, fleet: Fleet, stops: Ints, customer: int
) -> str | None:
    if fleet.carrier and scenario.rules.flights_per_stop == 0:
        return f"flights_per_stop = 0 lets {fleet.name} launch nowhere"
    number = scenario.settings.fleet.index(fleet)
    flights = []
    for start, end in _likely_ends(scenario, fleet, stops, customer):
        seconds, share = fly(model, number, np.array([start, customer, end]), 3)
        if np.isfinite(seconds):
            flights.append((share, seconds, start, end))
    if not flights:
        return f"{fleet.name} has no way to it from any site where it can be launched"
    share, seconds, start, end = min(flights)
    if share <= FULL_BATTERY - fleet.reserve:
        return None
    ids = scenario.sites.ids
    way = f"from {ids[start]} and back" if start == end else f"from {ids[start]} to {ids[end]}"
    return (
        f"the shortest flight, {way}, takes {format_duration(seconds)} "
        f"and {share:.1%} of the battery of {fleet.name}"
        + (f", which keeps {fleet.reserve:.0%} in reserve" if fleet.reserve else "")
    )


def _likely_ends(
    scenario: Scenario, fleet: Fleet, stops: Ints, customer: int
) -> list[tuple[int, int]]:
    """Pairs of launch and recovery sites, among which is that of the shortest flight."""
    if not fleet.carrier:
        return [(depot, depot) for depot in stops.tolist()]
    rules, metres = scenario.rules, scenario.air.distances
    others = stops if rules.revisit else stops[stops != customer]
    nearest = 2 if rules.depot_to_depot else 2 + len(scenario.sites.depots)
    starts = others[np.argsort(metres[others, customer], kind="stable")[:nearest]].tolist()
    ends = others[np.argsort(metres[customer, others], kind="stable")[:nearest]].tolist()
    may_return, is_depot = rules.return_to_launch or rules.revisit, scenario.sites.is_depot
    return [
        (start, end)
        for start, end in product(starts, ends)
        if (start != end or may_return or not scenario.sites.is_customer[start])
        and (rules.depot_to_depot or not (is_depot[start] and is_depot[end]))
    ]
