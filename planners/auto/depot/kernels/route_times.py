"""The exact day of a ground vehicle: when it starts, where its break goes, and how late it is."""

import math
from typing import NamedTuple

from planners.auto.depot.kernels.day import OUT, Day, is_site, larger, last_trip, smaller, wide
from planners.auto.depot.kernels.rings import first_trip, onward
from planners.auto.depot.kernels.spans import Span, ending, join, stored, whole_day
from planners.compiling import subroutine

SAME = 1e-9
FEW_STOPS = 8


class Choice(NamedTuple):
    """One way of dealing with the break."""

    after: int
    """The node on whose leg it is taken, or OUT for none."""
    site: int
    there: float
    """Seconds from that node to the break, and from the break onwards."""
    onwards: float
    detour: float
    """The price of the way to it."""
    earliest: float
    latest: float
    """With ``earliest``, the bounds on the start and the finish, narrowed if there is no break."""


class Timing(NamedTuple):
    excess: float
    surcharge: float
    finish: float
    start: float
    slack: float
    """How much later it could start."""


@subroutine
def time_route(day: Day, vehicle: int) -> None:
    """Fill in a used vehicle's totals from its spans. Linear in its stops if windows are hard."""
    traits, totals, whole = day.vehicles[vehicle], day.totals[vehicle], whole_day(day, vehicle)
    totals.excess = totals.surcharge = totals.finish = math.inf
    none, due = wide(OUT), traits.break_latest
    latest = smaller(traits.latest, due * (1 + SAME))
    choice = Choice(none, none, 0.0, 0.0, 0.0, traits.earliest, latest)
    slack = _weigh(day, vehicle, choice, join(whole, 0.0, Span(0.0, 0.0, latest, 0.0)), 0.0)
    if traits.break_duration < 0 or (totals.excess == 0 and totals.surcharge <= SAME):
        return
    aim, working = day.aim[0], totals.busy - traits.pause
    shortest = larger(whole.duration, working + traits.break_duration)
    soonest = larger(ending(whole), traits.earliest + working + traits.break_duration)
    cheapest = traits.per_waiting_second * (shortest - working)
    count = _left_before(day, vehicle, due * (1 + SAME))
    day.progress[0].promise = math.inf if count > FEW_STOPS and not aim.thorough else math.nan
    for place in range(count - 1, -1, -1):
        slack = _weigh_breaks_after(day, vehicle, day.path[place], slack)
        ahead = stored(day.ahead, day.path[place])
        unbeatable = totals.surcharge <= cheapest + SAME and not (aim.thorough or totals.excess)
        if unbeatable and (totals.finish <= soonest + SAME or not aim.hurries):
            break
        # Nothing is gained by waiting for the break at a still earlier stop.
        if not aim.soft_windows and ahead.latest + ahead.duration <= traits.break_earliest:
            break
    earliest = larger(traits.earliest, due)
    choice = Choice(none, none, 0.0, 0.0, 0.0, earliest, traits.latest)
    _weigh(day, vehicle, choice, join(Span(0.0, earliest, math.inf, 0.0), 0.0, whole), math.inf)


@subroutine
def _left_before(day: Day, vehicle: int, time: float) -> int:
    """Write the nodes that it can be done with by this time to ``day.path``; return how many."""
    traits, count, node = day.vehicles[vehicle], 0, first_trip(day, vehicle)
    now = traits.earliest - traits.turnaround
    while node != OUT:
        stop = day.nodes[node]
        now = (
            larger(now, stop.earliest) + stop.time
            if is_site(day, node)
            else now + traits.turnaround
        )
        if now > time:
            break
        day.path[count], count = node, count + 1
        now, node = now + stop.leg, onward(day, node)
    return count


@subroutine
def _weigh_breaks_after(day: Day, vehicle: int, node: int, slack: float) -> float:
    """Try the break at both ends of a leg, and on the way if the leg outlasts its window."""
    traits, stop, legs = day.vehicles[vehicle], day.nodes[node], day.legs
    goal = day.nodes[stop.after].goal
    if stop.site == goal:
        return slack
    rest = Span(traits.break_duration, traits.break_earliest, traits.break_latest * (1 + SAME), 0.0)
    asides = len(day.break_sites) if stop.leg > rest.latest - rest.earliest else 0
    for option in range(-2 if is_site(day, wide(stop.after)) else -1, asides):
        site, there, onwards, detour = wide(stop.site), 0.0, stop.leg, 0.0
        if option == -2:
            site, there, onwards = wide(goal), stop.leg, 0.0
        elif option >= 0:
            site = day.break_sites[option]
            there = legs[traits.time_layer, stop.site, site] * traits.pace
            onwards = legs[traits.time_layer, site, goal] * traits.pace
            way = legs[traits.length_layer, stop.site, site] + legs[traits.length_layer, site, goal]
            detour = traits.per_metre * (way * traits.scale - stop.metres)
        span = join(stored(day.ahead, node), there, rest)
        span = join(span, onwards, stored(day.behind, wide(stop.after)))
        choice = Choice(node, site, there, onwards, detour, traits.earliest, traits.latest)
        slack = _weigh(day, vehicle, choice, span, slack)
    return slack


@subroutine
def _weigh(day: Day, vehicle: int, choice: Choice, span: Span, slack: float) -> float:
    """Take the choice if it beats that in the totals, which has ``slack``; return the winner's."""
    aim, traits, totals = day.aim[0], day.vehicles[vehicle], day.totals[vehicle]
    working, hourly = totals.busy - traits.pause, traits.per_waiting_second
    excess = span.warp + larger(span.duration - traits.max_duration, 0.0)
    surcharge = choice.detour + hourly * (span.duration - working)
    # With no price on waiting, it starts no later than it must.
    start = larger(choice.earliest, ending(span) - traits.max_duration)
    start = span.earliest if hourly else smaller(start, span.earliest)
    timing = Timing(excess, surcharge, ending(span), start, span.latest - span.earliest)
    too_long = choice.earliest + working - choice.latest
    if aim.soft_windows and too_long > 0:
        timing = Timing(too_long, surcharge, timing.finish, start, 0.0)
    elif aim.soft_windows and (excess > 0 or (aim.per_late_second < hourly and surcharge > 0)):
        least, progress = choice.detour + aim.per_late_second * span.warp, day.progress[0]
        promise = surcharge + aim.per_late_second * span.warp
        # On a long route, only a break that looks better than those before is played.
        if totals.excess == 0 and (least > totals.surcharge or promise >= progress.promise):
            return slack
        if choice.after != OUT and promise < progress.promise:
            progress.promise = promise
        timing = _play(day, vehicle, choice)
    ranked = (timing.excess, timing.surcharge, timing.finish, -timing.slack)
    held = (totals.excess, totals.surcharge, totals.finish, -slack)
    if aim.hurries:
        ranked = (ranked[0], ranked[2], ranked[1], ranked[3])
        held = (held[0], held[2], held[1], held[3])
    for key in range(4):
        if ranked[key] > held[key] + SAME:
            break
        if ranked[key] < held[key] - SAME:
            totals.excess, totals.surcharge, totals.finish, totals.start, slack = timing
            totals.break_after, totals.break_site = choice.after, choice.site
            break
    return slack


@subroutine
def _play(day: Day, vehicle: int, choice: Choice) -> Timing:
    """Play the day from its earliest start with soft windows, and then put the start off.

    A delay shortens the day until it has used up the waits. Each customer grows later once the
    delay has used up the waits before it and its own slack: those are the ``moments``.
    """
    traits, nodes, moments = day.vehicles[vehicle], day.nodes, day.moments
    now, waited, late, excess, room, count = choice.earliest, 0.0, 0.0, 0.0, math.inf, 0
    node = first = first_trip(day, vehicle)
    while node != OUT:
        stop = nodes[node]
        if is_site(day, node):
            waited += larger(stop.earliest - now, 0.0)
            now = larger(now, stop.earliest)
            late += larger(now - stop.latest, 0.0)
            moments[count], count = waited + larger(stop.latest - now, 0.0), count + 1
            now += stop.time
        elif node != first:
            now += traits.turnaround
        if node == choice.after:
            waited += larger(traits.break_earliest - now - choice.there, 0.0)
            now = larger(now + choice.there, traits.break_earliest)
            spare = traits.break_latest * (1 + SAME) - now
            excess, room = larger(-spare, 0.0), waited + larger(spare, 0.0)
            now += traits.break_duration + choice.onwards
        else:
            now += stop.leg
        node = onward(day, node)
    excess += larger(now - choice.latest, 0.0)
    room, duration = smaller(room, waited), now - choice.earliest
    price, hourly = day.aim[0].per_late_second, traits.per_waiting_second
    delay = smaller(larger(duration - traits.max_duration, 0.0), room)
    while delay < room:
        growing, next_moment = 0, room
        for moment in moments[:count]:
            if moment <= delay:
                growing += 1
            else:
                next_moment = smaller(next_moment, moment)
        if growing * price >= hourly:
            break
        delay = next_moment
    for moment in moments[:count]:
        late += larger(delay - moment, 0.0)
    excess += larger(duration - delay - traits.max_duration, 0.0)
    idle = duration - delay - (day.totals[vehicle].busy - traits.pause)
    surcharge = choice.detour + hourly * idle + price * late
    return Timing(excess, surcharge, now, choice.earliest + delay, 0.0)


@subroutine
def skip_first_wait(day: Day, vehicle: int) -> None:
    """Wait at the depot rather than at the first door. No delivery is the later for it."""
    totals, first = day.totals[vehicle], day.nodes[day.nodes[last_trip(day, vehicle)].later]
    if totals.break_after != first.trip:
        totals.start = larger(totals.start, day.nodes[first.after].earliest - first.leg)
