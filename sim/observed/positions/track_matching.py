"""When a vehicle reached and left each halt, by the likeliest way along its itinerary.

The itinerary is laid out as a row of points, and each fix is given one by Viterbi's algorithm, as
in map matching. The vehicle never goes back, keeps to about its usual speed, and stands still at
halts. All costs are negative log-likelihoods.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.geometry.polylines import length_of
from sim.observed.past.intended_plan import Intent
from sim.observed.positions.fix_tracks import Track
from sim.observed.positions.itineraries import NEAR, Halt
from sim.observed.positions.leg_paths import ON_THE_WAY, leg_path, points_at

NOISE = 18.0
"""Metres. Far-off fixes cost only by the logarithm, since drivers take other streets."""
SPACING, MOST_POINTS = 15.0, 120
KEPT, HALTS_AHEAD = 40, 8
"""So many of the likeliest points are followed up, each as far as so many halts on."""
STANDING, LEAVING, SKIPPING, MOST_HASTE = 1.5, 1.0, 2.0, 15.0
"""The costs of half a minute's standing on a leg, of leaving a halt, of a halt with no fix, and the
most for a jump."""
BESIDE_CARRIER, CARRIER_UNKNOWN, AWAY_FROM_CARRIER = 0.9, 2.8, 8.0
"""The cost of riding, for a drone's fix."""
LONGEST_STEP = 95.0
"""A time that lies between two fixes further apart than this is not measured."""


@dataclass
class Visit:
    """A vehicle's time at a halt."""

    halt: Halt
    arrived: float = math.nan
    left: float | None = None
    arrival_seen: bool = False
    departure_seen: bool = False
    fixes: int = 0
    """The fixes that fit it well."""
    fixes_after: int = 0
    """Those that fit the leg from it."""


class _Line:
    """An itinerary as points, each with the usual seconds of travel up to it."""

    def __init__(self, intent: Intent, vehicle: str, halts: Sequence[Halt]) -> None:
        points, seconds, self.halts = [], [], []
        count, travelled = 0, 0.0
        for halt, following in zip(halts, [*halts[1:], None], strict=True):
            self.halts.append(count)
            points.append(np.mean(halt.spots, axis=0, keepdims=True))
            seconds.append(np.array([travelled]))
            count += 1
            if following and following.flight is halt.flight:
                leg = vehicle, halt.stops[-1].at, following.site
                path, takes = leg_path(intent.scenario, *leg), intent.leg_time(*leg)
                steps = min(int(length_of(path) / SPACING) + 2, MOST_POINTS)
                shares = np.arange(1, steps) / steps
                takes = takes if takes < math.inf else 0.0
                points.append(points_at(path, shares))
                seconds.append(travelled + takes * shares)
                count, travelled = count + len(shares), travelled + takes
        self.xy, self.seconds = np.concatenate(points), np.concatenate(seconds)
        self.is_halt = np.isin(np.arange(count), self.halts)
        self.last_halt: Ints = self.is_halt.cumsum() - 1
        self.is_ride = self.is_halt & np.array([halt.is_ride for halt in halts])[self.last_halt]
        matters = np.array([halt.usual > 1 for halt in halts])[self.last_halt] & self.is_halt
        self.stops_up_to, self.stops_before = matters.cumsum(), matters.cumsum() - matters
        self.radius = np.zeros(count)
        self.radius[self.halts] = [
            max(math.dist(spot, self.xy[at]) for spot in halt.spots)
            for at, halt in zip(self.halts, halts, strict=True)
        ]

    def metres_off(self, points: Ints, xy: Floats) -> Floats:
        metres: Floats = np.hypot(*(self.xy[points] - xy).T) - self.radius[points]
        return metres.clip(min=0.0)

    def moves(self, origins: Ints, targets: Ints, seconds: float) -> Floats:
        """The cost of getting from each origin to each target in so long."""
        a, b = origins[:, None], targets[None, :]
        travel = self.seconds[b] - self.seconds[a]
        cost = np.clip(0.15 * (travel - 1.4 * seconds - 8), 0, MOST_HASTE)
        on_one_leg = (self.last_halt[a] == self.last_halt[b]) & ~self.is_halt[a]
        cost += on_one_leg * STANDING * np.clip(seconds - travel, 0, 60) / 30
        skipped = np.maximum(self.stops_before[b] - self.stops_up_to[a], 0)
        cost += SKIPPING * skipped + LEAVING * (self.is_halt[a] & ~self.is_halt[b])
        return np.where(b < a, math.inf, cost)


def match_track(
    intent: Intent,
    vehicle: str,
    halts: Sequence[Halt],
    track: Track,
    heard: float,
    carriers: Sequence[Track] = (),
) -> list[Visit]:
    """The halts that the vehicle has reached by the time ``heard``, soon after its last fix.

    ``carriers`` are the tracks on which it may ride.
    """
    line, riding = _Line(intent, vehicle, halts), _riding_costs(track, carriers)
    start = min(intent.start(vehicle), float(track.times[0]))
    times = np.append(start, track.times)
    labels = _without_false_start(line, _likeliest(line, times, track.xy, riding), track)
    visits = [Visit(halt) for halt in halts[: line.last_halt[labels[-1]] + 1]]
    fits = (line.metres_off(labels[1:], track.xy) <= NEAR) | (riding == AWAY_FROM_CARRIER)
    for point in labels[1:][fits].tolist():
        visit = visits[line.last_halt[point]]
        visit.fixes += bool(line.is_halt[point])
        visit.fixes_after += not line.is_halt[point]
    paces = _paces(line, labels, times)
    for (a, b), (since, until) in zip(
        pairwise(labels.tolist()), pairwise(times.tolist()), strict=True
    ):
        if a != b:
            _time_step(line, visits, paces, (a, since), (b, until))
    visits[0].arrived = min(
        intent.start(vehicle), math.inf if visits[0].left is None else visits[0].left
    )
    if not line.is_halt[point := labels[-1]]:
        due = times[-1] + line.seconds[line.halts[len(visits)]] - line.seconds[point]
        if due <= heard:
            visits.append(Visit(halts[len(visits)], float(due)))
    return visits


def _riding_costs(track: Track, carriers: Sequence[Track]) -> Floats:
    """By the nearest carrier; it is unknown if one of them has no fix from about then."""
    if not carriers:
        return np.full(len(track.times), CARRIER_UNKNOWN)
    metres, all_known = np.full(len(track.times), math.inf), np.ones(len(track.times), bool)
    for carrier in carriers:
        after = np.searchsorted(carrier.times, track.times)
        nearby = carrier.times[np.clip([after - 1, after], 0, len(carrier.times) - 1)]
        known = np.abs(nearby - track.times).min(axis=0) <= 20
        apart = np.hypot(*(carrier.at(track.times) - track.xy).T)
        metres, all_known = np.where(known, np.minimum(metres, apart), metres), all_known & known
    elsewhere = np.where(all_known & (metres > 4 * NEAR), AWAY_FROM_CARRIER, CARRIER_UNKNOWN)
    return np.where(metres <= NEAR, BESIDE_CARRIER, elsewhere)


def _likeliest(line: _Line, times: Floats, xy: Floats, riding: Floats) -> Ints:
    """A point for the start of the day, which is the first, and one for each fix."""
    points, costs = np.zeros(1, np.int64), np.zeros(1)
    steps = []
    for number, seconds in enumerate(np.diff(times).tolist()):
        in_reach = np.searchsorted(line.seconds, line.seconds[points.max()] + 2 * seconds, "right")
        halt = min(int(line.last_halt[points[0]]) + HALTS_AHEAD, len(line.halts) - 1)
        targets = np.arange(points.min(), max(in_reach, line.halts[halt] + 1))
        misfit = 2 * np.log1p((line.metres_off(targets, xy[number]) / (2 * NOISE)) ** 2)
        misfit = np.where(line.is_ride[targets], riding[number], misfit)
        total = costs[:, None] + line.moves(points, targets, seconds)
        reached = total.min(axis=0) + misfit
        kept = np.argsort(reached, kind="stable")[:KEPT]
        kept = kept[reached[kept] <= reached[kept[0]] + 2 * MOST_HASTE]
        steps.append((targets[kept], total[:, kept].argmin(axis=0)))
        points, costs = targets[kept], reached[kept]
    labels, choice = [], 0
    for points, origins in reversed(steps):
        labels.append(points[choice])
        choice = origins[choice]
    return np.array([0, *reversed(labels)])


def _without_false_start(line: _Line, labels: Ints, track: Track) -> Ints:
    """One fix cannot end a stay if it is within the jitter, or nowhere near the way on."""
    last, halt = labels[-1:], line.halts[line.last_halt[labels[-1]]]
    is_near = line.metres_off(np.array([halt]), track.xy[-1])[0] <= ON_THE_WAY
    is_astray = labels[-2] == halt and line.metres_off(last, track.xy[-1])[0] > ON_THE_WAY
    if is_near or (is_astray and len(labels) > 2):
        return labels.clip(max=halt)
    return labels


def _paces(line: _Line, labels: Ints, times: Floats) -> dict[int, float]:
    """For each leg with fixes far enough apart, the seconds that a usual second took."""
    on_legs: dict[int, list[int]] = {}
    for number in np.flatnonzero(~line.is_halt[labels]).tolist():
        on_legs.setdefault(int(line.last_halt[labels[number]]), []).append(number)
    paces = {}
    for leg, numbers in on_legs.items():
        usual, took = np.diff(line.seconds[labels[numbers]]), np.diff(times[numbers])
        moving = usual > took / 3
        if usual[moving].sum() >= 20:
            paces[leg] = float(np.clip(took[moving].sum() / usual[moving].sum(), 0.5, 2))
    return paces


def _time_step(
    line: _Line,
    visits: list[Visit],
    paces: dict[int, float],
    before: tuple[int, float],
    after: tuple[int, float],
) -> None:
    """Time the arrivals and departures between two fixes: halts share what travel leaves over."""
    (a, since), (b, until) = before, after
    first = int(line.last_halt[a]) + (not line.is_halt[a])
    touched = range(first, int(line.last_halt[b]) + 1)
    if not touched:
        return
    ends = [a, *(line.halts[number] for number in touched), b]
    travel = np.diff(line.seconds[ends]) * [paces.get(n, 1.0) for n in (first - 1, *touched)]
    spare = until - since - travel.sum()
    if spare < 0:
        travel, spare = travel * (until - since) / travel.sum(), 0.0
    has_fix = [line.halts[number] in (a, b) for number in touched]
    weights = np.array([visits[number].halt.usual + 1e-3 for number in touched])
    weights = np.where(has_fix, np.minimum(weights, until - since) / 2, weights)
    stays, time = spare * weights / weights.sum(), since
    for number, way, stay in zip(touched, travel.tolist(), stays.tolist(), strict=False):
        visit, is_close = visits[number], until - since <= LONGEST_STEP
        time += way
        if line.halts[number] != a:
            visit.arrived = time
            visit.arrival_seen = is_close and number == touched[0] and not line.is_halt[a]
        time += stay
        if line.halts[number] != b:
            visit.left = time
            visit.departure_seen = is_close and number == touched[-1] and not line.is_halt[b]
