"""The arrays that the search only reads, made from a scenario and an outset."""

import math
from collections import Counter

import numpy as np

from planners.auto.carried.outset import Outset
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    FINISH,
    FLEET,
    HANGAR,
    LAUNCH,
    NONE,
    PLENTY,
    RECOVER,
    SITE,
    Habits,
    Problem,
    Records,
    Terms,
)
from planners.flight import flight_model, plain
from planners.outlook import Outlook, outlook_of
from planners.tour import nearest_neighbours
from scenarios.arrays import Floats, Ints
from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

NEIGHBOURS = 24
PADS = 4
NOMINAL_SPEED = 10.0
"""Metres a second, where the roads' lengths cost nothing and only break ties."""
WAIT_AS_DISTANCE = 0.2
"""How far apart two customers count for each second between their windows (Vidal et al. 2013)."""


def build_problem(outset: Outset) -> Problem:
    """Everything but the prices, which ``goals`` sets."""
    scenario, outlook = outset.scenario, outlook_of(outset.scenario)
    fleets, customers = _fleets(scenario), np.array(outset.customers, np.int64)
    roads, metres = _roads(scenario, fleets)
    terms, gaps = _terms(outset), _gaps(scenario, roads[0])
    groundings = [*outlook.groundings.tolist(), [0.0, outset.grounded_until]]
    return Problem(
        roads=roads,
        metres=metres,
        air=flight_model(scenario),
        allowed=np.array([scenario.may_serve(fleet) for fleet in scenario.settings.fleet]),
        sites=_sites(outset, terms),
        fleets=fleets,
        outset=hangars_of(outset),
        customers=customers,
        neighbours=nearest_neighbours(
            _with_windows(scenario, gaps, roads[0]), customers, NEIGHBOURS
        ),
        pads=_nearest_pads(scenario, gaps),
        spreads=_spreads(outlook),
        groundings=np.array(sorted(each for each in groundings if each[1] > 0), float).reshape(
            -1, 2
        ),
        terms=terms,
        habits=Habits(),
    )


def fleet_numbers(scenario: Scenario) -> dict[str, int]:
    return {name: number for number, name in enumerate(scenario.fleets)}


def payload_of(fleet: Fleet) -> float:
    return math.inf if fleet.max_payload is None else fleet.max_payload * (1 + 5e-10)


def has_windows(scenario: Scenario) -> bool:
    sites = scenario.sites
    return bool(((sites.earliest > 0) | np.isfinite(sites.latest))[sites.customers].any())


def _roads(scenario: Scenario, records: Records) -> tuple[Floats, Floats]:
    """The ground fleets' times, and those lengths that are paid for and not in step with them."""
    times: list[Floats] = []
    lengths: list[Floats] = []
    for record, fleet in zip(records, scenario.settings.fleet, strict=True):
        if fleet.is_drone or not scenario.vehicles_of(fleet):
            continue
        seconds = scenario.roads.times(fleet)
        record["road"] = _layer(times, seconds)
        metres = scenario.roads.distances(fleet) if fleet.cost_per_km else None
        if metres is not None and fleet.speed and _are_in_step(metres, seconds, fleet.speed):
            record["speed"] = fleet.speed
        elif metres is not None:
            record["length"] = _layer(lengths, metres)
    return _stacked(times or [scenario.air.distances]), _stacked(lengths or [np.zeros((0, 0))])


def _layer(layers: list[Floats], matrix: Floats) -> int:
    if not any(matrix is layer for layer in layers):
        layers.append(matrix)
    return next(number for number, layer in enumerate(layers) if layer is matrix)


def _are_in_step(metres: Floats, seconds: Floats, speed: float) -> bool:
    return all(
        np.allclose(a, b * speed, rtol=1e-12, atol=0) for a, b in zip(metres, seconds, strict=True)
    )


def _stacked(matrices: list[Floats]) -> Floats:
    return plain(matrices[0][None] if len(matrices) == 1 else np.stack(matrices))


def _gaps(scenario: Scenario, roads: Floats) -> Floats:
    """How far apart sites are: by air, unless some cannot be reached that way."""
    return scenario.air.distances if np.isfinite(scenario.air.distances).all() else roads


def _with_windows(scenario: Scenario, gaps: Floats, roads: Floats) -> Floats:
    """Two customers whose windows lie far apart are no neighbours."""
    if not has_windows(scenario):
        return gaps
    earliest, latest = scenario.sites.earliest, scenario.sites.latest
    apart = np.maximum(earliest[:, None] - latest, 0.0)
    apart += apart.T
    apart *= WAIT_AS_DISTANCE
    apart += roads
    return apart


def _nearest_pads(scenario: Scenario, gaps: Floats) -> Ints:
    pads = scenario.sites.pads
    return np.ascontiguousarray(pads[np.argsort(gaps[:, pads], kind="stable")[:, :PADS]], np.int64)


def _spreads(outlook: Outlook) -> Floats:
    spreads = np.zeros((FINISH + 1, 2))
    spreads[ARRIVE], spreads[DELIVER] = outlook.road, outlook.service
    spreads[[LAUNCH, RECOVER]] = outlook.handling
    return spreads


def _sites(outset: Outset, terms: Terms) -> Records:
    sites = outset.scenario.sites
    lanes = {lane.vehicle.name: number for number, lane in enumerate(outset.lanes)}
    records = np.zeros(len(sites), SITE)
    records["is_depot"], records["may_launch"] = sites.is_depot, sites.may_launch
    records["holder"] = [lanes.get(outset.holder.get(site, ""), NONE) for site in sites.ids]
    records["driver"], records["promised"] = NONE, math.inf
    is_optional = np.isfinite(sites.penalty)
    records["forfeit"] = np.where(is_optional, 0.0, terms.must_serve)
    records["penalty" if terms.by_cost else "forfeit"][is_optional] = sites.penalty[is_optional]
    return records


def _fleets(scenario: Scenario) -> Records:
    numbers = fleet_numbers(scenario)
    records = np.zeros(len(numbers), FLEET)
    records["length"], records["speed"] = NONE, NOMINAL_SPEED
    for record, fleet in zip(records, scenario.settings.fleet, strict=True):
        flies = fleet.is_drone and scenario.vehicles_of(fleet)
        record["carrier"] = numbers[fleet.carrier or fleet.name] if flies else NONE
        limit = fleet.parcel_limit
        record["capacity"] = PLENTY if limit is None else min(limit, PLENTY)
        record["payload"] = payload_of(fleet)
        record["launch"], record["recovery"] = fleet.launch_time, fleet.recovery_time
        record["swap"], record["reload"] = fleet.swap_time, fleet.reload_time
        record["charge"] = 0.0 if fleet.spare_batteries is None else fleet.charge_time
        record["partial_charge"] = fleet.partial_charge and record["charge"] > 0
        record["scarcity"] = 1 / max(fleet.count_at(""), 1) if fleet.carrier else 0.0
    return records


def hangars_of(outset: Outset) -> Records:
    scenario = outset.scenario
    records = np.zeros((len(outset.lanes), len(scenario.fleets)), HANGAR)
    for hangars, lane in zip(records, outset.lanes, strict=True):
        unflown = Counter(drone.fleet.name for drone in lane.unflown)
        recovered = Counter(drone.fleet.name for _, drone in lane.recovered)
        for hangar, fleet in zip(hangars, scenario.settings.fleet, strict=True):
            hangar["unflown"] = unflown[fleet.name]
            hangar["aboard"] = unflown[fleet.name] + recovered[fleet.name]
            spares = PLENTY if fleet.spare_batteries is None else min(fleet.spare_batteries, PLENTY)
            # A depot's drones share its spares, and are planned as if each had its part.
            sharing = 1 if fleet.carrier else fleet.count_at(scenario.sites.ids[lane.vehicle.depot])
            hangar["spares"] = max(0, spares // max(sharing, 1) - lane.charging[fleet.name])
    return records


def _terms(outset: Outset) -> Terms:
    scenario, resumed = outset.scenario, outset.now is not None
    rules, objective, penalties = scenario.rules, scenario.objective, scenario.sites.penalty
    fleets = [lane.vehicle.fleet for lane in outset.lanes]
    reloads = any(fleet.may_reload for fleet in fleets if not fleet.is_drone)
    breaks = any(lane.vehicle.rest_break for lane in outset.lanes)
    is_clocked = any(f.cost_per_hour or f.max_duration is not None for f in scenario.settings.fleet)
    per_stop = PLENTY if rules.flights_per_stop is None else min(rules.flights_per_stop, PLENTY)
    late, by_cost = objective.late_cost_per_hour, objective.minimize == "cost"
    optional = float(penalties[np.isfinite(penalties)].sum())
    return Terms(
        return_to_launch=rules.return_to_launch,
        change_vehicle=rules.change_vehicle and len(scenario.ground_vehicles) > 1,
        land_at_depot=rules.land_at_depot,
        depot_to_depot=rules.depot_to_depot and rules.stop_order != "fixed",
        revisit=rules.revisit,
        wait_in_air=rules.wait_in_air,
        wait_for_drones=rules.wait_for_drones,
        fixed_order=rules.stop_order == "fixed",
        deliver_last=rules.stop_order == "deliver_last",
        flights_per_stop=per_stop,
        resumed=resumed,
        now=float(outset.now or 0),
        opening=float(outset.now or min((lane.begins for lane in outset.lanes), default=0)),
        waypoints=rules.revisit or reloads or resumed or bool(len(scenario.sites.pads)),
        timed=breaks or is_clocked or resumed or has_windows(scenario),
        breaks=breaks,
        by_cost=by_cost,
        finish_by=math.inf,
        second=1.0,
        late_price=math.inf if late is None else late / 3600,
        overtime_price=math.inf,
        change_price=0.0,
        must_serve=1.0 if by_cost or not optional else 2 * optional,
    )
