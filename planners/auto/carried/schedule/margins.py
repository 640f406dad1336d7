"""What a rendezvous must allow for on a day whose times are only expected ones.

A drone hovers while its vehicle is late, so a flight keeps a margin that grows with the variance
of all that the vehicle does meanwhile. And the later of two random arrivals comes later than
either is expected, so a recovery takes a little longer.
"""

import math

from planners.auto.carried.schedule.layout import ARRIVE, NONE, Problem, Record, State
from planners.compiling import subroutine
from planners.flight import CAUTION, EACH, FLIGHT_SPREAD, HOVER, PER_DAY, RESERVE, WEAR, overrun

HEAD_START = 3.2
"""Standard deviations by which one arrival must lead for the other never to be waited for."""


@subroutine
def scatter(problem: Problem, node: Record) -> tuple[float, float]:
    """A node's own variance, and the standard deviation that it shares with the rest of the day."""
    spread = problem.spreads[node.kind]
    return (spread[EACH] * node.duration) ** 2, spread[PER_DAY] * node.duration


@subroutine
def margin_for(
    problem: Problem, fleet: int, caution: float, allowance: float, mean: float, variance: float
) -> float:
    """The seconds of hovering to keep for a span of the route, beyond those of the reserve."""
    if allowance == math.inf:
        return 0.0
    drone = problem.air.drone[fleet]
    battery = 1 / problem.air.power[fleet, HOVER, 0]
    margin = math.hypot(overrun(mean, variance, caution), drone[WEAR] * battery)
    return max(0.0, float(margin - drone[RESERVE] * battery))


@subroutine
def extra_wait(problem: Problem, fleet: int, flight: float, variance: float, gap: float) -> float:
    """The mean of the later arrival less the later of the means, which are ``gap`` apart.

    The quartic is within 0.006 standard deviations of the formula of Clark (1961).
    """
    spread = math.sqrt(variance + (problem.air.drone[fleet, FLIGHT_SPREAD] * flight) ** 2)
    if not abs(gap) < HEAD_START * spread:
        return 0.0
    return float(0.4 * spread * (1 - abs(gap) / (HEAD_START * spread)) ** 4)


@subroutine
def caution_of(problem: Problem, state: State, first: int) -> float:
    """The highest caution of a chain of customers."""
    caution = 0.0
    while first != NONE:
        caution = max(caution, problem.air.sites[first, CAUTION])
        first = state.nodes[first].next
    return caution


@subroutine
def allow_for_chance(problem: Problem, state: State, recover: Record) -> float:
    """Set a timed recovery's ``margin`` and duration, in time linear in its flight's span.

    Returns how far past the recovery's start the battery must last. A wait makes up for the
    delays before it, but whatever is waited for may be late too.
    """
    nodes, fleet = state.nodes, recover.fleet
    launch, route = nodes[recover.partner], state.routes[recover.route]
    caution, allowance = caution_of(problem, state, launch.drop), launch.allowance
    mean = variance = shared = 0.0
    gap = nodes[recover.prev].end - recover.leaves - launch.flight
    waited, beyond = recover.start - nodes[recover.prev].end, 0.0
    at = recover.prev
    while at != recover.partner and at != route.first:
        node = nodes[at]
        own, drift = scatter(problem, node)
        mean, variance, shared = mean + node.duration, variance + own, shared + drift
        wait = node.start - nodes[node.prev].end
        if wait > 0 and node.kind != ARRIVE:
            margin = margin_for(problem, fleet, caution, allowance, mean, variance + shared**2)
            beyond, waited = max(beyond, margin - waited), waited + wait
        at = node.prev
    if launch.route == recover.route or launch.route == NONE:
        variance += shared**2
    else:
        # Two vehicles have drifted apart since they set out, but share the day's pace.
        variance *= 2
    recover.margin = margin_for(problem, fleet, caution, allowance, mean, variance)
    recover.duration = problem.fleets[fleet].recovery
    if not route.parked and launch.route != NONE:
        recover.duration += extra_wait(problem, fleet, launch.flight, variance, gap)
    return max(beyond, float(recover.margin - waited))


@subroutine
def clear_of_groundings(problem: Problem, time: float) -> float:
    """The first moment from ``time`` on at which a launch may begin."""
    for grounding in range(len(problem.groundings)):
        if problem.groundings[grounding, 0] <= time < problem.groundings[grounding, 1]:
            time = problem.groundings[grounding, 1]
    return time
