"""The figures of a day, all derived from its events."""

from collections import defaultdict
from dataclasses import dataclass

from scenarios.model.scenario import Scenario
from sim.events import Contingency, Replay

DEFAULT_HORIZON = 4 * 3600.0


@dataclass(frozen=True)
class VehicleMeasures:
    """One vehicle's day. Times are seconds."""

    finish: float
    customers: int
    flights: int
    seconds: dict[str, float]
    """The time spent on each activity."""
    lowest_battery: float | None

    @property
    def waits(self) -> float:
        """On the ground and in the air."""
        return self.seconds.get("wait", 0) + self.seconds.get("hover", 0)


@dataclass(frozen=True)
class Measures:
    """A day in figures. The three shares are the measures of Brandt (2024)."""

    customers: int
    served: int
    flights: int
    ground_wait: float
    """Seconds that ground vehicles wait, in all."""
    drone_hover: float
    lowest_battery: float | None
    last_landing: float | None
    """When the last drone that lands alone does so, whether or not the makespan counts it."""
    horizon: float
    served_within_horizon: float
    served_by_drone: float
    truck_wait_share: float
    """The time that ground vehicles wait, over the time that they are out."""
    vehicles: dict[str, VehicleMeasures]
    """The vehicles that do something."""


def measure(scenario: Scenario, replay: Replay, horizon: float = DEFAULT_HORIZON) -> Measures:
    lanes = defaultdict(list)
    for event in replay.events:
        lanes[event.vehicle].append(event)

    vehicles = {}
    delivered_at: dict[str, float] = {}
    flown_to: set[str] = set()
    for name, vehicle in scenario.vehicles.items():
        if not (events := lanes[name]):
            continue
        seconds: dict[str, float] = defaultdict(float)
        for event in events:
            seconds[event.activity] += event.end - event.start
        deliveries = {event.site: event.end for event in events if event.activity == "deliver"}
        legs = [event for event in events if event.activity in ("fly", "hover")]
        delivered_at |= deliveries
        flown_to |= deliveries.keys() if vehicle.fleet.is_drone else set()
        vehicles[name] = VehicleMeasures(
            finish=max(event.end for event in events if event.activity != "swap"),
            customers=len(deliveries),
            flights=len({leg.flight for leg in legs}),
            seconds=dict(seconds),
            lowest_battery=_lowest([event.battery_end for event in events]),
        )

    ground = [vehicles[each.name] for each in scenario.ground_vehicles if each.name in vehicles]
    ground_wait = sum(each.seconds.get("wait", 0.0) for each in ground)
    time_out = sum(each.finish for each in ground)
    customers = len(scenario.sites.customers)
    in_time = sum(time <= horizon for time in delivered_at.values())
    return Measures(
        customers=customers,
        served=len(delivered_at),
        flights=sum(each.flights for each in vehicles.values()),
        ground_wait=ground_wait,
        drone_hover=sum(each.seconds.get("hover", 0.0) for each in vehicles.values()),
        lowest_battery=_lowest([each.lowest_battery for each in vehicles.values()]),
        last_landing=replay.last_landing,
        horizon=horizon,
        served_within_horizon=in_time / customers if customers else 1.0,
        served_by_drone=len(flown_to) / customers if customers else 0.0,
        truck_wait_share=ground_wait / time_out if time_out else 0.0,
        vehicles=vehicles,
    )


def further_contingencies(replay: Replay) -> list[Contingency]:
    """Those that do not just repeat a violation."""
    told = {violation.message for violation in replay.violations}
    emptied = {violation.vehicle for violation in replay.violations if violation.rule == "battery"}
    return [
        each
        for each in replay.contingencies
        if each.message not in told
        and not (each.kind == "empty_battery" and each.vehicle in emptied)
    ]


def _lowest(levels: list[float | None]) -> float | None:
    return min((level for level in levels if level is not None), default=None)
