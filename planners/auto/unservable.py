"""Saying who is left out of a plan, and which limit stood in the way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from planners.auto.ranking import absent
from planners.auto.reach import LEEWAY, Reach, reach_of, team_leaders
from planners.auto.ways import direct_legs
from planners.flight import round_trips
from planners.protocol import NoPlanError, Solution
from scenarios.arrays import Floats, Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario, Vehicle
from scenarios.model.units import format_duration
from sim.plan import Plan, Route

MOST_NAMED = 5


def explained(scenario: Scenario, solution: Solution, *, drones: bool = True) -> Solution:
    """The solution with its reasons. Raises NoPlanError, with it, if it misses somebody."""
    sites, out = scenario.sites, absent(scenario, solution.plan)
    reasons = _Reasons(scenario, solution.plan, drones)
    solution = replace(solution, left_out={sites.ids[site]: reasons.of(site) for site in out})
    if missed := [site for site in out if sites.penalty[site] == np.inf]:
        raise NoPlanError(reasons.message(missed), solution)
    return solution


class _Reasons:
    def __init__(self, scenario: Scenario, plan: Plan, drones: bool) -> None:
        self._scenario = scenario
        self._fleets = [fleet for fleet in scenario.settings.fleet if drones or not fleet.is_drone]
        self._nobody = "no vehicle" if drones else "no ground vehicle"
        self._routes = {route.vehicle: route for route in plan.routes}
        self._flown = {flight.drone for flight in plan.flights}
        self._reach = cache(lambda name: reach_of(scenario, scenario.vehicles[name]))
        self._round_trips = cache(
            lambda name, depot: round_trips(scenario, scenario.fleets[name], depot)
        )
        self._leaders = cache(lambda name: team_leaders(scenario, scenario.fleets[name]))
        self._limits_of = cache(lambda name: list(self._limits(scenario.fleets[name])))
        self._routes_of = cache(self._ground_routes)

    def message(self, customers: Sequence[int]) -> str:
        lines = [
            f"{self._nobody} can serve customer {self._scenario.sites.ids[site]!r}: {self.of(site)}"
            for site in customers[:MOST_NAMED]
        ]
        if len(customers) > MOST_NAMED:
            lines.append(f"nor {len(customers) - MOST_NAMED} more customers")
        return "\n".join(lines)

    def of(self, customer: int) -> str:
        """Each fleet's reason; for an optional order that some fleet has room for, its price."""
        scenario, reasons = self._scenario, []
        penalty = scenario.sites.penalty.item(customer)
        if penalty == 0:
            return "its penalty is 0, so nothing is gained by serving it"
        priced = penalty < np.inf and scenario.objective.minimize == "cost"
        for fleet in self._fleets:
            reason = self._barred(fleet, customer) or self._no_load_left(fleet, customer)
            if not reason and priced and not self._is_held_back(fleet, customer, penalty):
                return f"serving it would cost more than its penalty of {penalty:g}"
            reasons.append(reason or self._no_way_left(fleet))
        return "; ".join(reasons) or "there is no ground fleet"

    def _barred(self, fleet: Fleet, customer: int) -> str | None:
        """Why no vehicle of the fleet could serve it even with nothing else to do."""
        if reason := self._scenario.why_barred(fleet, customer):
            return reason
        nearest_first = sorted(
            self._leaders(fleet.name), key=lambda each: self._reach(each.name).duration[customer]
        )
        reasons = [self._out_of_reach(vehicle, customer) for vehicle in nearest_first]
        return reasons[0] if all(reasons) else None

    def _out_of_reach(self, vehicle: Vehicle, customer: int) -> str | None:
        scenario, fleet, name = self._scenario, vehicle.fleet, vehicle.fleet.name
        reach: Reach = self._reach(vehicle.name)
        if reach.finish[customer] == np.inf:
            if not fleet.is_drone:
                way = "to" if reach.begins[customer] == np.inf else "back from"
                return f"no road leads {way} it for {name}"
            cause = "no-fly zones cut" if scenario.settings.air.no_fly else "the air matrix cuts"
            return f"{cause} it off from the depots of {name}"
        from_depot = fleet.is_drone and not fleet.carrier
        if from_depot and self._round_trips(name, vehicle.depot)[customer] == np.inf:
            less = ", less its reserve," if fleet.reserve else ""
            return f"the battery of {name}{less} does not last from a depot to it and back"
        is_soft = scenario.objective.late_cost_per_hour is not None
        window = np.inf if is_soft else scenario.sites.latest[customer]
        for time, limit, text in (
            (reach.begins, window, "{} would reach it {} after its window at the soonest"),
            (reach.finish, vehicle.latest, "{} would be back from it {} after its shift ends"),
            (reach.duration, fleet.max_duration, "{} would need {} more than its max_duration"),
        ):
            if limit is not None and time[customer] > limit * LEEWAY:
                return text.format(name, format_duration(time[customer] - limit))
        return None

    def _ground_routes(self, name: str) -> list[Ints]:
        """The sites of each route of a fleet; an unused vehicle has its two depots."""
        index, routes = self._scenario.sites.index, {}
        for vehicle in self._scenario.vehicles_of(self._scenario.fleets[name]):
            route: Route | None = self._routes.get(vehicle.name)
            stops = (
                [index[stop.at] for stop in route.stops] if route else [vehicle.depot, vehicle.end]
            )
            routes[tuple(stops)] = np.array(stops)
        return list(routes.values())

    def _no_load_left(self, fleet: Fleet, customer: int) -> str | None:
        sites = self._scenario.sites
        if fleet.is_drone or fleet.may_reload:
            return None
        full: set[str] = set()
        for stops in self._routes_of(fleet.name):
            served = np.unique(np.append(stops[sites.is_customer[stops]], customer))
            over = {
                key
                for key, load, limit in (
                    ("capacity", sites.parcels, fleet.parcel_limit),
                    ("max_payload", sites.weight, fleet.max_payload),
                )
                if limit is not None and load[served].sum() > limit * LEEWAY
            }
            if not over:
                return None
            full |= over
        keys = " and ".join(sorted(full))
        return f"the other orders fill the {keys} of {fleet.name}, which may not reload"

    def _is_held_back(self, fleet: Fleet, customer: int, penalty: float) -> bool:
        """Whether a limit must be in the way: its cheapest detour is below the penalty."""
        scenario = self._scenario
        service = scenario.service_times(fleet)[customer]
        if fleet.carrier or not self._limits_of(fleet.name):
            return False
        prices = []
        for stops in self._routes_of(fleet.name):
            if fleet.is_drone:
                metres = _detours(scenario.air.distances, stops, customer)
                seconds = self._round_trips(fleet.name, stops[0])[customer]
                is_used = any(scenario.vehicles[name].fleet == fleet for name in self._flown)
            else:
                lengths, is_used = scenario.roads.distances(fleet), len(stops) > 2
                seconds = _detours(scenario.roads.times(fleet), stops, customer) + service
                metres = 0.0 if lengths is None else _detours(lengths, stops, customer)
            price = fleet.cost_per_km * metres / 1000 + fleet.cost_per_hour * seconds / 3600
            prices.append(price + fleet.cost_per_flight + (0.0 if is_used else fleet.fixed_cost))
        return bool(min(prices) < penalty)

    def _no_way_left(self, fleet: Fleet) -> str:
        if fleet.carrier:
            return f"no flight of {fleet.name} to it was found that the battery and the rules allow"
        *others, last = self._limits_of(fleet.name) or ["the rules"]
        listed = f"{', '.join(others)} and {last}" if others else last
        return f"beside the other orders, no way was found for {fleet.name} within {listed}"

    def _limits(self, fleet: Fleet) -> Iterator[str]:
        scenario, sites = self._scenario, self._scenario.sites
        is_hard = scenario.objective.late_cost_per_hour is None
        if is_hard and np.isfinite(sites.latest[sites.customers]).any():
            yield "the windows"
        if direct_legs(scenario, fleet)[0].max() == np.inf:
            yield "the legs that are open"
        if any(vehicle.latest < np.inf for vehicle in self._leaders(fleet.name)):
            yield "its shift"
        if fleet.max_duration is not None:
            yield "its max_duration"
        if fleet.rest_break:
            yield "the hours of its break"
        if fleet.is_drone and fleet.spare_batteries is not None and fleet.charge_time:
            yield "the charge of its spare batteries"


def _detours(legs: Floats, stops: Ints, customer: int) -> float:
    """The least that the customer adds to a route; an unused vehicle's own leg is not driven."""
    with np.errstate(invalid="ignore"):
        direct = legs[stops[:-1], stops[1:]] if len(stops) > 2 else 0.0
        ways = legs[stops[:-1], customer] + legs[customer, stops[1:]] - direct
    return float(min(np.nan_to_num(ways).min(), 1e300))
