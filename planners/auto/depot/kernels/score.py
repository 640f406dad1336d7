"""What the search minimizes: the sum of the vehicles' values, and the loss of those left out.

A vehicle's value is its cost and the price of the limits that it passes. The makespan alone would
show no progress on any vehicle but the last. So under that aim each adds a *strain* that rises
steeply as it nears the target, the makespan to beat. Each team's weight is steered so that the
teams finish together (the method of multipliers).
"""

import math

from planners.auto.depot.kernels.day import TRACE, Day, Record, larger, smaller
from planners.auto.depot.kernels.flight_times import sharing_spares, time_flights
from planners.auto.depot.kernels.route_times import time_route
from planners.auto.depot.kernels.spans import Span, ending, lasting, respan, whole_day
from planners.compiling import subroutine

PENALTY_FROM = 0.995
"""Of the target. Just below it, so that a tie with the best plan is no place to rest."""
STEEPEST_AT = 2.0
STEERING = 0.03
STEERING_BAND = 0.03
LIGHTEST = 0.01
PRICE_RANGE = 1e10


@subroutine
def rough(day: Day, vehicle: int, busy: float, span: Span) -> tuple[float, float, float]:
    """Surcharge, finish and excess of a used vehicle, which are exact unless it is intricate."""
    traits = day.vehicles[vehicle]
    working, room = (
        busy - traits.pause,
        smaller(traits.max_duration, traits.latest - traits.earliest),
    )
    if not traits.timed:
        return 0.0, traits.earliest + working, larger(working - room, 0.0)
    aim, surcharge, excess = day.aim[0], 0.0, 0.0
    if not traits.flies:
        # A later start may turn waiting into lateness, if that is cheaper.
        rate = smaller(
            traits.per_waiting_second, aim.per_late_second if aim.soft_windows else math.inf
        )
        surcharge = rate * (span.duration - working)
    if aim.soft_windows:
        surcharge += aim.per_late_second * span.warp
    else:
        excess = span.warp + larger(span.duration - traits.max_duration, 0.0)
    if traits.intricate:
        rests = day.totals[vehicle].break_after >= 0
        excess = larger(excess, working + rests * traits.break_duration - room)
    return surcharge, ending(span), excess


@subroutine
def cost_of(traits: Record, metres: float, busy: float, trips: int) -> float:
    """Of a used vehicle, without its surcharge."""
    running = traits.per_metre * metres + traits.per_second * busy + traits.per_trip * trips
    return float(traits.fixed + running)


@subroutine
def strain(day: Day, vehicle: int, finish: float) -> float:
    """In seconds: at the target it grows as the finish does, and near it by the penalty more."""
    aim, traits = day.aim[0], day.vehicles[vehicle]
    share = larger(finish - aim.origin, 0.0) * aim.per_target
    curved = smaller(share, STEEPEST_AT)
    fourth = (curved * curved) * (curved * curved)
    load = fourth * fourth / 8 + STEEPEST_AT**7 * (share - curved)
    excess = larger(share - PENALTY_FROM, 0.0) * traits.penalty_weight
    return float((aim.target - aim.origin) * (traits.weight * load + aim.penalty * excess))


@subroutine
def retime(day: Day, vehicle: int) -> None:
    """Bring a changed vehicle's totals and the ledger up to date. Its spans must be."""
    traits, totals = day.vehicles[vehicle], day.totals[vehicle]
    figures = (0.0, 0.0, 0.0)
    if totals.trips:
        span = whole_day(day, vehicle) if traits.timed else lasting(0.0)
        figures = rough(day, vehicle, totals.busy, span)
    totals.surcharge, totals.finish, totals.excess = figures
    totals.rough_surcharge, totals.rough_finish, totals.rough_excess = figures
    if traits.intricate and traits.flies:
        time_flights(day, vehicle)
    elif traits.intricate and totals.trips:
        time_route(day, vehicle)
        totals.rough_excess = rough(day, vehicle, totals.busy, whole_day(day, vehicle))[2]
    else:
        totals.break_after = -1
    first, stop = sharing_spares(day, vehicle)
    for member in range(first, stop):
        appraise(day, member)
        day.totals[member].untimed = False


@subroutine
def retime_changed(day: Day) -> None:
    count = day.touched[0]
    # Timing one drone times those that share its spares, so all their rough figures come first.
    for entry in range(1, count + 1):
        vehicle = day.touched[entry]
        traits, totals = day.vehicles[vehicle], day.totals[vehicle]
        if totals.untimed and traits.timed:
            respan(day, vehicle)
        if totals.untimed and traits.spares >= 0:
            span = whole_day(day, vehicle) if traits.timed else lasting(0.0)
            figures = rough(day, vehicle, totals.busy, span) if totals.trips else (0.0, 0.0, 0.0)
            totals.rough_surcharge, totals.rough_finish, totals.rough_excess = figures
    for entry in range(1, count + 1):
        if day.totals[day.touched[entry]].untimed:
            retime(day, day.touched[entry])


@subroutine
def appraise(day: Day, vehicle: int) -> None:
    """Put a value on a timed vehicle, at the prices and the target in force."""
    aim, ledger = day.aim[0], day.ledger[0]
    traits, totals = day.vehicles[vehicle], day.totals[vehicle]
    totals.cost = 0.0
    if totals.trips:
        totals.cost = cost_of(traits, totals.metres, totals.busy, totals.trips) + totals.surcharge
    value = totals.cost + aim.per_excess * totals.excess + aim.per_overload * totals.overload
    # Waiting may absorb a detour, but a drone is paid for flying only.
    totals.slope = traits.per_second if traits.flies or not traits.timed else 0.0
    if aim.hurries:
        value += strain(day, vehicle, totals.finish)
        if not traits.timed:
            share = smaller(larger(totals.finish - aim.origin, 0.0) * aim.per_target, STEEPEST_AT)
            totals.slope += traits.weight * share**7
    totals.per_unit = traits.per_metre * traits.scale
    if traits.length_layer == traits.time_layer or not traits.per_metre:
        totals.per_unit += totals.slope * traits.pace
    late, overloaded = totals.excess > TRACE, totals.overload > TRACE
    fault = totals.excess + totals.overload
    ledger.value += value - totals.value
    ledger.fault += fault - totals.fault
    ledger.late += int(late) - int(totals.late)
    ledger.overloaded += int(overloaded) - int(totals.overloaded)
    totals.value, totals.fault, totals.late, totals.overloaded = value, fault, late, overloaded


@subroutine
def reappraise(day: Day) -> None:
    """Value every vehicle anew, between iterations."""
    value = fault = 0.0
    for vehicle in range(len(day.vehicles)):
        appraise(day, vehicle)
        day.kept_totals[vehicle] = day.totals[vehicle]
        value, fault = value + day.totals[vehicle].value, fault + day.totals[vehicle].fault
    day.ledger[0].value, day.ledger[0].fault = value, fault
    day.ledger[1] = day.ledger[0]


@subroutine
def makespan_of(day: Day) -> float:
    makespan = 0.0
    for vehicle in range(len(day.totals)):
        makespan = larger(makespan, day.totals[vehicle].finish)
    return makespan


@subroutine
def loss_of(day: Day, missed: int, penalties: float) -> float:
    return float(day.aim[0].per_missed * missed + day.aim[0].per_penalty * penalties)


@subroutine
def aim_at(day: Day, target: float) -> None:
    aim = day.aim[0]
    aim.target = larger(target, aim.origin + TRACE)
    aim.per_target = 1 / larger(aim.target - aim.origin, TRACE)


@subroutine
def steer_weights(day: Day) -> None:
    """Make work cheaper for the teams that finish early. The heaviest weight stays at 1."""
    vehicles, origin, heaviest = day.vehicles, day.aim[0].origin, 0.0
    length = larger(makespan_of(day) - origin, TRACE)
    for team in day.teams:
        done = 0.0
        for member in range(team.first, team.first + team.size):
            done = larger(done, day.totals[member].finish - origin)
        early = smaller(1.0, (1 - done / length) / STEERING_BAND)
        vehicles[team.first].weight *= math.exp(-STEERING * early)
        heaviest = larger(heaviest, vehicles[team.first].weight)
    for team in day.teams:
        weight = larger(LIGHTEST, vehicles[team.first].weight / heaviest)
        for member in range(team.first, team.first + team.size):
            vehicles[member].weight, vehicles[member].penalty_weight = weight, math.sqrt(weight)


@subroutine
def steer_prices(day: Day, period: int) -> None:
    """Make passing a limit dearer if too few of the last plans kept it, and else cheaper."""
    aim, progress = day.aim[0], day.progress[0]
    aim.per_excess = _steered(day, aim.per_excess, aim.least_per_excess, progress.in_time / period)
    share = progress.in_load / period
    aim.per_overload = _steered(day, aim.per_overload, aim.least_per_overload, share)


@subroutine
def _steered(day: Day, price: float, least: float, sound_share: float) -> float:
    tactics = day.tactics[0]
    price *= math.exp(tactics.price_step * (tactics.sound_share - sound_share))
    return smaller(larger(price, least), PRICE_RANGE * least)
