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
from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario

NEIGHBOURS = 24


def build_problem(outset: Outset) -> Problem:
    scenario = outset.scenario
    roads, layers = _roads(scenario)
    customers = np.array(outset.customers, np.int64)
    air, terms, outlook = flight_model(scenario), _terms(outset), outlook_of(scenario)
    return Problem(
        roads=roads,
        air=air,
        allowed=np.array([scenario.may_serve(fleet) for fleet in scenario.settings.fleet]),
        sites=_sites(outset),
        fleets=_fleets(scenario, layers),
        outset=_hangars(outset),
        customers=customers,
        neighbours=nearest_neighbours(
            air.distances if scenario.air.open.all() else roads[0], customers, NEIGHBOURS
        ),
        spreads=_spreads(outlook),
        groundings=plain(outlook.groundings).reshape(-1, 2),
        terms=terms,
        habits=_habits(terms),
    )


def fleet_numbers(scenario: Scenario) -> dict[str, int]:
    return {name: number for number, name in enumerate(scenario.fleets)}


def _roads(scenario: Scenario) -> tuple[Floats, dict[str, int]]:
    """A matrix for each ground fleet that has vehicles, and which is whose."""
    fleets = [fleet for fleet in scenario.settings.ground_fleets if scenario.vehicles_of(fleet)]
    matrices = [scenario.roads.times(fleet) for fleet in fleets] or [scenario.air.distances]
    stacked = matrices[0][None] if len(matrices) == 1 else np.stack(matrices)
    return plain(stacked), {fleet.name: layer for layer, fleet in enumerate(fleets)}


def _spreads(outlook: Outlook) -> Floats:
    spreads = np.zeros((FINISH + 1, 2))
    spreads[ARRIVE], spreads[DELIVER] = outlook.road, outlook.service
    spreads[[LAUNCH, RECOVER]] = outlook.handling
    return spreads


def _sites(outset: Outset) -> Records:
    sites = outset.scenario.sites
    lanes = {lane.vehicle.name: number for number, lane in enumerate(outset.lanes)}
    records = np.zeros(len(sites), SITE)
    records["parcels"], records["is_depot"] = sites.parcels, sites.is_depot
    records["holder"] = [lanes.get(outset.holder.get(site, ""), NONE) for site in sites.ids]
    return records


def _fleets(scenario: Scenario, layers: dict[str, int]) -> Records:
    numbers = fleet_numbers(scenario)
    records = np.zeros(len(numbers), FLEET)
    for record, fleet in zip(records, scenario.settings.fleet, strict=True):
        flies = fleet.is_drone and scenario.vehicles_of(fleet)
        record["carrier"] = numbers[fleet.carrier or fleet.name] if flies else NONE
        record["road"] = layers.get(fleet.name, 0)
        record["capacity"] = min(
            PLENTY if fleet.parcel_limit is None else fleet.parcel_limit, PLENTY
        )
        payload = math.inf if fleet.max_payload is None else fleet.max_payload
        record["payload"] = payload * (1 + 5e-10)
        record["launch"], record["recovery"] = fleet.launch_time, fleet.recovery_time
        record["swap"], record["reload"] = fleet.swap_time, fleet.reload_time
        record["charge"] = 0.0 if fleet.spare_batteries is None else fleet.charge_time
        record["scarcity"] = 1 / max(fleet.count, 1) if fleet.carrier else 0.0
    return records


def _hangars(outset: Outset) -> Records:
    fleets = outset.scenario.settings.fleet
    records = np.zeros((len(outset.lanes), len(fleets)), HANGAR)
    for hangars, lane in zip(records, outset.lanes, strict=True):
        unflown = Counter(drone.fleet.name for drone in lane.unflown)
        recovered = Counter(drone.fleet.name for _, drone in lane.recovered)
        for hangar, fleet in zip(hangars, fleets, strict=True):
            hangar["unflown"] = unflown[fleet.name]
            hangar["aboard"] = unflown[fleet.name] + recovered[fleet.name]
            spares = PLENTY if fleet.spare_batteries is None else min(fleet.spare_batteries, PLENTY)
            # A depot's drones share its spares, and are planned as if each had its part.
            own = spares if fleet.carrier else spares // max(fleet.count, 1)
            hangar["spares"] = max(0, own - lane.charging[fleet.name])
    return records


def _terms(outset: Outset) -> Terms:
    rules, resumed = outset.scenario.rules, outset.now is not None
    reloads = any(v.fleet.parcel_limit is not None for v in outset.scenario.ground_vehicles)
    per_stop = PLENTY if rules.flights_per_stop is None else min(rules.flights_per_stop, PLENTY)
    return Terms(
        return_to_launch=rules.return_to_launch,
        change_vehicle=rules.change_vehicle and len(outset.scenario.ground_vehicles) > 1,
        land_at_depot=rules.land_at_depot,
        revisit=rules.revisit,
        wait_in_air=rules.wait_in_air,
        wait_for_drones=rules.wait_for_drones,
        fixed_order=rules.stop_order == "fixed",
        flights_per_stop=per_stop,
        resumed=resumed,
        now=float(outset.now or 0),
        waypoints=rules.revisit or reloads or resumed,
    )


def _habits(terms: Terms) -> Habits:
    """Flights need more of the routes in view if stops fill up, or drones change vehicle."""
    if terms.change_vehicle or terms.flights_per_stop < PLENTY:
        return Habits(padding=8, nudge_padding=20)
    return Habits()
