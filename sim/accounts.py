"""What a day cost, and how well it kept its promises, worked out from its events."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from scenarios.geometry.polylines import length_of
from scenarios.model.scenario import Scenario, Vehicle
from sim.events import ABSENT, Event, Replay
from sim.shifts import Shift, excess, lanes_of, shifts_of

SKIPPED = "the plan leaves it out, at its penalty"


class Costs(NamedTuple):
    """In the scenario's currency."""

    fixed: float = 0.0
    distance: float = 0.0
    time: float = 0.0
    flights: float = 0.0
    lateness: float = 0.0
    penalties: float = 0.0

    @property
    def total(self) -> float:
        return math.fsum(self)


class Distance(NamedTuple):
    """Metres. Those on the ground are None where a road matrix gives none."""

    ground: float | None
    air: float


class Parcels(NamedTuple):
    """What became of the day's parcels."""

    delivered: int
    absent: int
    """Nobody was there, which would befall any plan."""
    lost: int
    """The plan meant to deliver them, or was bound to."""
    skipped: int
    """They are optional, and the plan leaves them out."""


class VehicleAccount(NamedTuple):
    """One vehicle's day, in seconds, metres and kilograms."""

    start: float
    finish: float
    distance: float | None
    co2: float | None
    flights: int
    costs: Costs
    overtime: float


@dataclass(frozen=True)
class Accounts:
    """A day in money, distance and service."""

    costs: Costs
    distance: Distance
    co2: float | None
    """Kilograms; None where they depend on a distance that is not known."""
    left_out: dict[str, str]
    """Each customer that is not served, with the reason."""
    late: dict[str, float]
    """The seconds by which each late delivery begins after its window."""
    deliveries: int
    parcels: Parcels
    vehicles: dict[str, VehicleAccount]
    """Those that are used."""

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def overtime(self) -> dict[str, float]:
        """The seconds by which each vehicle overruns its shift, if it does."""
        return {name: each.overtime for name, each in self.vehicles.items() if each.overtime}

    def summary(self) -> dict[str, Any]:
        return {
            "cost": self.cost,
            "costs": self.costs._asdict(),
            "distance": self.distance._asdict(),
            "co2": self.co2,
            "left_out": [{"site": site, "reason": why} for site, why in self.left_out.items()],
            "late": [{"site": site, "seconds": seconds} for site, seconds in self.late.items()],
        }


def accounts_of(scenario: Scenario, replay: Replay) -> Accounts:
    """The accounts of the whole day, be the replay only of its rest."""
    lanes, sites = lanes_of((*replay.past, *replay.events)), scenario.sites
    price = scenario.objective.late_cost_per_hour or 0.0
    vehicles, served, late = {}, set(), {}
    for name, shift in shifts_of(scenario, lanes).items():
        seconds_late = 0.0
        for event in lanes[name]:
            if event.activity == "deliver" and (site := sites.index.get(event.site)) is not None:
                served.add(event.site)
                if seconds := excess(event.start, sites.latest.item(site)):
                    late[event.site] = seconds
                    seconds_late += seconds
        vehicle, lateness = scenario.vehicles[name], price * seconds_late / 3600
        vehicles[name] = _account(scenario, replay, vehicle, lanes[name], shift, lateness)

    left_out = {**replay.undelivered, **dict.fromkeys(replay.skipped, SKIPPED)}
    penalties = (sites.penalty.item(sites.index[s]) for s in left_out if left_out[s] != ABSENT)
    unserved = Costs(penalties=math.fsum(filter(math.isfinite, penalties)))
    ground = [vehicles[each.name] for each in scenario.ground_vehicles if each.name in vehicles]
    air = (each for name, each in vehicles.items() if scenario.vehicles[name].fleet.is_drone)
    parts = zip(unserved, *(each.costs for each in vehicles.values()), strict=True)
    return Accounts(
        costs=Costs(*map(math.fsum, parts)),
        distance=Distance(
            _sum_known(each.distance for each in ground),
            math.fsum(each.distance or 0.0 for each in air),
        ),
        co2=_sum_known(each.co2 for each in vehicles.values()),
        left_out=left_out,
        late=late,
        deliveries=len(served),
        parcels=_parcels(scenario, replay),
        vehicles=vehicles,
    )


def _account(
    scenario: Scenario,
    replay: Replay,
    vehicle: Vehicle,
    lane: list[Event],
    shift: Shift,
    lateness: float,
) -> VehicleAccount:
    fleet, legs = vehicle.fleet, [event for event in lane if event.to is not None]
    metres = _sum_known(_metres(scenario, replay, vehicle, leg) for leg in legs)
    airborne = _airborne(lane) if fleet.is_drone else []
    paid_seconds = sum(airborne) if fleet.is_drone else shift.finish - shift.start
    costs = Costs(
        fixed=fleet.fixed_cost,
        distance=fleet.cost_per_km * (metres or 0.0) / 1000,
        time=fleet.cost_per_hour * paid_seconds / 3600,
        flights=fleet.cost_per_flight * len(airborne),
        lateness=lateness,
    )
    co2 = None if metres is None and fleet.co2_per_km else fleet.co2_per_km * (metres or 0) / 1000
    overtime = max(shift.past_its_end(vehicle), shift.past_its_length(vehicle))
    return VehicleAccount(shift.start, shift.finish, metres, co2, len(airborne), costs, overtime)


def _metres(scenario: Scenario, replay: Replay, vehicle: Vehicle, leg: Event) -> float | None:
    sites = scenario.sites
    origin, to = sites.index.get(leg.site), sites.index.get(leg.to or "")
    if origin is None or to is None:
        return 0.0  # The past may name an order that is gone.
    if vehicle.fleet.is_drone:
        metres: float | None = scenario.air.distances.item(origin, to)
    else:
        metres = scenario.roads.distance(vehicle.fleet, origin, to)
    if metres is None:
        return None
    if replay.detours and (path := replay.detours.get((leg.vehicle, leg.start))) is not None:
        metres = length_of(path)
    elif metres == math.inf:
        return 0.0  # A leg with no way is a violation, not a cost.
    if leg.progress_end is None:
        return metres
    return metres * (leg.progress_end - (leg.progress_start or 0.0))


def _airborne(lane: list[Event]) -> list[float]:
    """For each flight, the seconds from leaving until its recovery starts or it lands."""
    left: dict[str | None, float] = {}
    down: dict[str | None, float] = {}
    for event in lane:
        if event.activity == "fly":
            left.setdefault(event.flight, event.start)
        if event.activity != "recover":
            down[event.flight] = event.end
    return [down[flight] - time for flight, time in left.items()]


def _parcels(scenario: Scenario, replay: Replay) -> Parcels:
    sites = scenario.sites

    def count(customers: Iterable[str]) -> int:
        return sum(sites.parcels.item(sites.index[site]) for site in customers)

    undelivered, absent, skipped = map(count, (replay.undelivered, replay.absent, replay.skipped))
    delivered = int(sites.parcels[sites.customers].sum()) - undelivered - skipped
    return Parcels(delivered, absent, undelivered - absent, skipped)


def _sum_known(amounts: Iterable[float | None]) -> float | None:
    total = 0.0
    for amount in amounts:
        if amount is None:
            return None
        total += amount
    return total
