"""What the search minimizes.

The makespan alone would show no progress on any vehicle but the last. So each vehicle adds a
*strain* that rises steeply as it nears the target, the makespan to beat. Each team's weight is
steered so that the teams finish together (the method of multipliers).
"""

import math

from planners.auto.depot.day import Day, last_trip
from planners.kernel import inner_kernel, lean_kernel

PENALTY_FROM = 0.995
"""Of the target. Just below it, so that a tie with the best plan is no place to rest."""
STEERING = 0.03
STEERING_BAND = 0.03
LIGHTEST = 0.01


@inner_kernel
def finish(day: Day, vehicle: int, more_seconds: float, more_trips: int) -> float:
    """When the vehicle is done, with this much more work. An estimate if spares are limited."""
    traits, head = day.vehicles[vehicle], day.nodes[last_trip(day, vehicle)]
    busy, trips = head.busy + more_seconds, head.trips + more_trips
    if trips == 0:
        return 0.0
    if traits.charge_time:
        charging = (busy + trips * traits.charge_time) / traits.batteries - traits.charge_time
        busy = max(busy, charging)
    return float(busy - traits.pause)


@inner_kernel
def strain(day: Day, vehicle: int, finish: float) -> float:
    """In seconds: at the target it grows as the finish does, and near it by the penalty more."""
    aim, traits = day.aim[0], day.vehicles[vehicle]
    share = finish * aim.per_target
    fourth = (share * share) * (share * share)
    excess = max(0.0, share - PENALTY_FROM) * traits.penalty_weight
    return float(aim.target * (traits.weight * fourth * fourth / 8 + aim.penalty * excess))


@inner_kernel
def added_strain(day: Day, vehicle: int, seconds: float, opens_trip: bool) -> float:
    now, then = finish(day, vehicle, 0.0, 0), finish(day, vehicle, seconds, int(opens_trip))
    return float(strain(day, vehicle, then) - strain(day, vehicle, now))


@lean_kernel
def score(day: Day) -> tuple[float, float]:
    """The weighted strain of all vehicles, and the makespan."""
    total = makespan = 0.0
    for vehicle in range(len(day.vehicles)):
        done = finish(day, vehicle, 0.0, 0)
        total += strain(day, vehicle, done)
        makespan = max(makespan, done)
    return total, makespan


@inner_kernel
def steer_weights(day: Day, makespan: float) -> None:
    """Make work cheaper for the teams that finish early. The heaviest weight stays at 1."""
    vehicles, heaviest = day.vehicles, 0.0
    for first in range(len(vehicles)):
        if vehicles[first].first_in_team != first:
            continue
        done = 0.0
        for member in range(first, first + vehicles[first].team_size):
            done = max(done, finish(day, member, 0.0, 0))
        early = min(1.0, (1 - done / makespan) / STEERING_BAND)
        vehicles[first].weight *= math.exp(-STEERING * early)
        heaviest = max(heaviest, vehicles[first].weight)
    for vehicle in range(len(vehicles) - 1, -1, -1):
        weight = vehicles[vehicles[vehicle].first_in_team].weight
        vehicles[vehicle].weight = max(LIGHTEST, weight / heaviest)
        vehicles[vehicle].penalty_weight = math.sqrt(vehicles[vehicle].weight)
