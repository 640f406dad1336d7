"""A scenario's ground vehicles and depot drones, as the arrays that the search reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from planners.auto.depot.kernels.day import TEAM, VEHICLE, Records
from planners.auto.depot.layers import Layers
from planners.auto.reach import LEEWAY, customers_per_flight, in_reach
from planners.auto.ways import Ways, is_metric, ways_of
from planners.flight import FULL_BATTERY, HOVER, TAKEOFF, FlightModel, flight_model, round_trips
from planners.outlook import outlook_of
from planners.tour import nearest_neighbours
from scenarios.arrays import Floats, Ints
from scenarios.model.scenario import Scenario, Vehicle

NEIGHBOURS, NEAR = 64, 6
ROWS_AT_ONCE = 256
WAITING_WEIGHT, LATENESS_WEIGHT = 0.2, 1.0
"""How far apart windows put two customers, in seconds of travel (Vidal et al. 2013)."""


@dataclass(frozen=True, eq=False)
class Problem:
    """What all streams of a search share, and none changes."""

    scenario: Scenario
    vehicles: Sequence[Vehicle]
    traits: Records
    teams: Records
    ways: dict[str, Ways]
    """By fleet."""
    legs: Floats
    visit: Floats
    customers: Ints
    """Those whom some vehicle might serve."""
    neighbours: NDArray[np.uint32]
    """By site, the customers who best come just before or after it."""
    adjacent: NDArray[np.uint32]
    """By site, the nearest customers."""
    flights: FlightModel
    horizon: float
    """No vehicle needs longer, unless it uses a closed leg."""
    has_closed_legs: bool

    @property
    def guide(self) -> np.void:
        """The traits of a vehicle whose legs stand for all: one on the ground, if there is any."""
        guide: np.void = self.traits[self.traits["flies"].argmin()]
        return guide

    @cached_property
    def usual_leg(self) -> tuple[float, float]:
        """Metres and seconds from a customer to the near ones; never zero."""
        guide, rows = self.guide, self.customers[:, None]
        near = self.adjacent[self.customers, :NEAR]
        if near.shape[1] < NEAR or not self.legs[guide["time_layer"], rows, near].any():
            near = np.column_stack([near, np.full(len(near), guide["depot"])])
        seconds = self.legs[guide["time_layer"], rows, near] * guide["pace"]
        metres = self.legs[guide["length_layer"], rows, near] * guide["scale"]
        is_open = seconds < self.horizon
        length, time = (each[is_open].sum() / max(1, is_open.sum()) for each in (metres, seconds))
        return float(length or 1.0), float(time or 1.0)

    @cached_property
    def orders(self) -> Floats:
        """Keys to put customers back by: chance, distance, size and window."""
        sites, guide = self.scenario.sites, self.guide
        remoteness = self.legs[guide["time_layer"], np.unique(self.traits["depot"])].min(axis=0)
        size = sites.parcels * guide["per_parcel"] + sites.weight * guide["per_kilogram"]
        orders = [np.zeros(len(sites))] * 4 + [-remoteness] * 3 + [remoteness]
        if len(np.unique(size[self.customers])) > 1:
            orders += [-size] * 3
        if has_windows(self.scenario):
            orders += [sites.latest - sites.earliest, sites.earliest, -sites.latest]
        return np.array(orders)


def build_problem(scenario: Scenario, vehicles: Sequence[Vehicle]) -> Problem:
    """The problem of serving with these vehicles every customer that one of them may serve."""
    most = max(1, len(scenario.sites.customers))
    crews = [list(team)[:most] for _, team in groupby(vehicles, lambda v: (v.fleet.name, v.depot))]
    fleets = {crew[0].fleet.name: crew[0].fleet for crew in crews}
    ways = {name: ways_of(scenario, fleet, measured=True) for name, fleet in fleets.items()}
    layers, flights = Layers(), flight_model(scenario)
    teams, leaders = np.zeros(len(crews), TEAM), np.zeros(len(crews), VEHICLE)
    teams["size"] = [len(crew) for crew in crews]
    teams["first"] = teams["idlest"] = teams["size"].cumsum() - teams["size"]
    leaders["team"] = range(len(crews))
    for leader, (vehicle, *_) in zip(leaders, crews, strict=True):
        _describe_legs(leader, ways[vehicle.fleet.name], layers)
        _describe_hours(leader, scenario, vehicle)
        _describe_loads(leader, scenario, vehicle, ways[vehicle.fleet.name])
        if vehicle.fleet.is_drone:
            _describe_drone(leader, scenario, vehicle, flights)
    visit = np.column_stack([_visits(scenario, crew[0]) for crew in crews])
    customers = np.flatnonzero(np.isfinite(visit).any(axis=1))
    horizon = _horizon(scenario, leaders, visit, layers)
    leaders["latest"] = np.minimum(leaders["latest"], horizon)
    closed = {
        int(leader[layer]): 2 * horizon / leader["pace"]
        for leader in leaders[np.argsort(-leaders["pace"])]
        for layer in ("time_layer", "time_inward")
    }
    legs = layers.stacked(closed)
    neighbours, adjacent = _near(scenario, legs, leaders[leaders["flies"].argmin()], customers)
    return Problem(
        scenario=scenario,
        vehicles=[vehicle for crew in crews for vehicle in crew],
        traits=np.repeat(leaders, teams["size"]),
        teams=teams,
        ways=ways,
        legs=legs,
        visit=visit,
        customers=customers,
        neighbours=neighbours,
        adjacent=adjacent,
        flights=flights,
        horizon=horizon,
        has_closed_legs=layers.has_closed_legs(),
    )


def has_windows(scenario: Scenario) -> bool:
    sites = scenario.sites
    return bool((sites.is_customer & ((sites.earliest > 0) | np.isfinite(sites.latest))).any())


def returns_to_depot(scenario: Scenario, vehicle: Vehicle, ways: Ways) -> bool:
    """Whether a ground vehicle may stop at its depot in mid-route, and could gain by it."""
    fleet, depot = vehicle.fleet, vehicle.depot
    if not (fleet.may_reload or (fleet.reloads and scenario.rules.revisit)):
        return False
    if vehicle.rest_break or not carries_all(scenario, vehicle):
        return True
    return not is_metric(scenario, fleet) and any(
        (legs[:, [depot]] + legs[depot] + pause < legs / LEEWAY).any()
        for legs, pause in ((ways.legs, fleet.reload_time), (ways.metres, 0.0))
    )


def carries_all(scenario: Scenario, vehicle: Vehicle) -> bool:
    """Whether one load holds the parcels of everybody whom the vehicle may serve."""
    fleet, sites, served = vehicle.fleet, scenario.sites, scenario.may_serve(vehicle.fleet)
    loads = (sites.parcels, fleet.parcel_limit), (sites.weight, fleet.max_payload)
    return all(limit is None or load[served].sum() <= limit for load, limit in loads)


def _describe_legs(traits: np.void, ways: Ways, layers: Layers) -> None:
    traits["time_layer"], traits["time_inward"], factor = layers.add(ways.legs)
    traits["length_layer"], traits["length_inward"], traits["scale"] = layers.add(ways.metres)
    traits["pace"] = factor * ways.pace
    traits["per_pace"], traits["per_scale"] = 1 / traits["pace"], 1 / traits["scale"]


def _describe_hours(traits: np.void, scenario: Scenario, vehicle: Vehicle) -> None:
    fleet, windows = vehicle.fleet, has_windows(scenario)
    traits["fleet"] = scenario.settings.fleet.index(fleet)
    traits["depot"], traits["end"] = vehicle.depot, vehicle.end
    traits["earliest"], traits["latest"] = vehicle.earliest, vehicle.latest * LEEWAY
    traits["max_duration"] = _or_endless(fleet.max_duration) * LEEWAY
    rest = vehicle.rest_break or (-1.0, 0.0, np.inf)
    traits["break_duration"], traits["break_earliest"], traits["break_latest"] = rest
    traits["turnaround"] = traits["pause"] = fleet.reload_time
    soft = windows and scenario.objective.late_cost_per_hour is not None
    traits["timed"] = windows or vehicle.rest_break is not None
    traits["intricate"] = soft or vehicle.rest_break is not None
    traits["spares"], traits["weight"], traits["penalty_weight"] = -1, 1.0, 1.0


def _describe_loads(traits: np.void, scenario: Scenario, vehicle: Vehicle, ways: Ways) -> None:
    fleet, sites = vehicle.fleet, scenario.sites
    traits["repeats"] = fleet.is_drone or returns_to_depot(scenario, vehicle, ways)
    traits["has_last_trip"] = not traits["repeats"] or vehicle.end != vehicle.depot
    traits["capacity"] = _or_endless(fleet.parcel_limit)
    traits["max_payload"] = _or_endless(fleet.max_payload) * LEEWAY + 1e-12
    traits["longest_trip"] = np.inf
    for unit, load in (("per_parcel", sites.parcels), ("per_kilogram", sites.weight)):
        traits[unit] = len(sites.customers) / (load[sites.customers].sum() or 1.0)


def _describe_drone(
    traits: np.void, scenario: Scenario, vehicle: Vehicle, flights: FlightModel
) -> None:
    fleet, hop = vehicle.fleet, vehicle.fleet.takeoff_time + vehicle.fleet.landing_time
    traits["flies"], traits["hovers"] = True, scenario.rules.wait_in_air
    traits["lead"], traits["tail"] = fleet.launch_time + hop, fleet.recovery_time
    traits["pause"], traits["usable"] = fleet.swap_time, FULL_BATTERY - fleet.reserve
    traits["turnaround"] = traits["lead"] + traits["tail"] + traits["pause"]
    if fleet.charge_time and _or_endless(fleet.spare_batteries) < len(scenario.sites.customers):
        traits["spares"], traits["charge_time"] = fleet.spare_batteries or 0, fleet.charge_time
        traits["partial_charge"], traits["intricate"] = fleet.partial_charge, True
    traits["intricate"] |= len(outlook_of(scenario).groundings) > 0
    if customers_per_flight(scenario, fleet) > 1:
        traits["intricate"] |= bool(fleet.power or flights.wary or traits["timed"])
        if least_drain := flights.power[traits["fleet"], TAKEOFF:HOVER].min():
            aloft = traits["usable"] / least_drain
            service = np.sort(scenario.service_times(fleet))[::-1][: fleet.parcel_limit].sum()
            aloft += service if fleet.power else 0.0
            traits["longest_trip"] = aloft + traits["turnaround"] - hop
            traits["per_flown_second"] = 4 / aloft


def _visits(scenario: Scenario, vehicle: Vehicle) -> Floats:
    fleet, allowed = vehicle.fleet, in_reach(scenario, vehicle)
    # On a user's matrix, a flight by way of other customers may be the shorter.
    if fleet.is_drone and (is_metric(scenario, fleet) or customers_per_flight(scenario, fleet) < 2):
        allowed &= np.isfinite(round_trips(scenario, fleet, vehicle.depot))
    seconds = scenario.service_times(fleet) + fleet.takeoff_time + fleet.landing_time
    return np.where(allowed, seconds, np.inf)


def _horizon(scenario: Scenario, leaders: Records, visit: Floats, layers: Layers) -> float:
    leg = max(layers.longest(leader["time_layer"]) * leader["pace"] for leader in leaders)
    trip = 2 * leg + (leaders["turnaround"] + leaders["charge_time"]).max()
    work = (len(visit) + 1) * (trip + visit.max(where=np.isfinite(visit), initial=0.0))
    moments = np.concatenate(
        [
            scenario.sites.earliest,
            leaders["earliest"],
            leaders["break_latest"],
            outlook_of(scenario).groundings.ravel(),
        ]
    )
    return float(moments[np.isfinite(moments)].max() + leaders["break_duration"].max() + work + 2)


def _near(
    scenario: Scenario, legs: Floats, guide: np.void, customers: Ints
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Each site's neighbours with regard to the windows, and without."""
    onwards, inwards = legs[guide["time_layer"]], legs[guide["time_inward"]]
    apart = onwards if guide["time_layer"] == guide["time_inward"] else np.minimum(onwards, inwards)
    adjacent = nearest_neighbours(apart, customers, NEIGHBOURS).astype(np.uint32)
    if not has_windows(scenario):
        return adjacent, adjacent
    fleet = scenario.settings.fleet[guide["fleet"]]
    opens, closes, service = (
        scenario.sites.earliest,
        scenario.sites.latest,
        scenario.service_times(fleet),
    )
    apart = np.empty_like(onwards)
    for first in range(0, len(apart), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        leg = onwards[rows] * guide["pace"]
        gap = leg + service[rows, None]
        apart[rows] = leg + WAITING_WEIGHT * np.maximum(opens - closes[rows, None] - gap, 0.0)
        apart[rows] += LATENESS_WEIGHT * np.maximum(opens[rows, None] + gap - closes, 0.0)
    neighbours = nearest_neighbours(np.minimum(apart, apart.T), customers, NEIGHBOURS)
    return neighbours.astype(np.uint32), adjacent


def _or_endless(limit: float | None) -> float:
    return np.inf if limit is None else limit
