"""The places that a vehicle's fixes are matched against, in the order in which it takes them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from scenarios.arrays import Floats
from scenarios.geometry.polylines import length_of
from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_steps import usual_time
from sim.observed.positions.fix_tracks import JITTER, Stay, Track, stays_of
from sim.observed.positions.leg_paths import leg_path
from sim.plan import DELIVER, Flight, Stop

NEAR = 60.0
"""A vehicle that stands within so many metres of a site is at it."""
WALK = 150.0
"""A driver parks up to so far from the next customer."""
LONGEST_RED_LIGHT = 60.0
OUT_OF_TURN = 40.0
"""A site that is not the next in the plan must be so many metres nearer, to be preferred."""


@dataclass(eq=False)
class Halt:
    """A spot where a vehicle stands for one stop, or for several that fixes cannot tell apart."""

    stops: list[Stop]
    spots: list[Floats]
    usual: float
    """The seconds that its actions take."""
    flight: Flight | None = None
    stay: Stay | None = None
    is_ride: bool = False
    """It stands for wherever a drone's carrier takes it."""

    @property
    def site(self) -> str:
        return self.stops[0].at


def drone_itinerary(intent: Intent, drone: str) -> list[Halt]:
    """The planned flights. A carried drone rides before, between and after them."""
    xy, index = intent.scenario.sites.xy, intent.scenario.sites.index
    rides = bool(intent.scenario.vehicles[drone].carrier)
    halts: list[Halt] = []

    def add(site: str, usual: float, flight: Flight | None = None) -> None:
        halts.append(Halt([Stop(site)], [xy[index[site]]], usual, flight, is_ride=not flight))

    for flight in intent.flights_of[drone]:
        if rides and not halts:
            add(flight.origin, 0.0)
        for site in (flight.origin, *flight.serves, flight.destination):
            add(site, intent.service_time(drone, site) if site in flight.serves else 1.0, flight)
        if rides:
            add(flight.destination, 0.0)
    return halts


def usual_speed(intent: Intent, vehicle: str) -> float:
    """Metres a second: the fleet's own, or else that of some legs."""
    sites = [stop.at for stop in intent.routes.get(vehicle, ())] or intent.scenario.sites.ids
    if intent.scenario.vehicles[vehicle].fleet.is_drone:
        return intent.scenario.vehicles[vehicle].fleet.speed or 1.0
    legs = [leg for leg in pairwise(sites[:8]) if 0 < intent.leg_time(vehicle, *leg) < math.inf]
    metres = sum(length_of(leg_path(intent.scenario, vehicle, *leg)) for leg in legs)
    return metres / sum(intent.leg_time(vehicle, *leg) for leg in legs) if metres else 10.0


@dataclass
class GroundItinerary:
    """The planned stops in the order of the vehicle's stays, then those that are left.

    With no plan, every customer is a stop that it may have made.
    """

    intent: Intent
    vehicle: str
    track: Track
    speed: float
    halts: list[Halt] = field(default_factory=list)
    elsewhere: list[Stay] = field(default_factory=list)
    """The stays at none of its stops."""

    def __post_init__(self) -> None:
        route = self.intent.routes.get(self.vehicle, ())
        self._is_planned = bool(route)
        if not route:
            sites = self.intent.scenario.sites
            customers = [] if self.intent.plan.routes else sites.customers.tolist()
            anywhere = (Stop(sites.ids[site], (DELIVER,)) for site in customers)
            route = (Stop(self.intent.home(self.vehicle)), *anywhere)
        self._planned = [self._halt(stop, before) for before, stop in pairwise((route[0], *route))]
        self.halts, self._unsure = self._planned[:1], set[Halt]()
        for stay in stays_of(self.track, self.speed):
            self._place(stay)
        if self._is_planned:
            self.halts += self._passed_since(self.halts[-1], self._planned[-1], math.inf)
            self.halts += [halt for halt in self._planned if halt not in self.halts]
        self.halts = list(self._merged())

    def _halt(self, stop: Stop, before: Stop) -> Halt:
        intent, sites = self.intent, self.intent.scenario.sites
        spots = [sites.xy[sites.index[stop.at]]]
        if self._is_planned or sites.index[stop.at] in sites.depots:
            spots.append(leg_path(intent.scenario, self.vehicle, before.at, stop.at)[-1])
        actors = (
            intent.flights[a.flight].drone if a.flight else self.vehicle for a in stop.actions
        )
        usual = sum(
            usual_time(intent, actor, stop.at, action.type)
            for actor, action in zip(actors, stop.actions, strict=True)
        )
        return Halt([stop], spots, usual)

    def _place(self, stay: Stay) -> None:
        here = self.halts[-1]
        halt = min(self._choices(stay), key=lambda pair: pair[0], default=(0, None))[1]
        if halt is None:
            self.elsewhere.append(stay)
        elif halt is here:
            start = here.stay.start if here.stay else stay.start
            own = (each for each in (here.stay, stay) if each)
            nearest = min(own, key=lambda each: _apart(here, each.centre))
            here.stay = Stay(start, stay.end, nearest.centre)
        else:
            if halt in self.halts:
                self.halts.remove(halt)
            passed = self._passed_since(here, halt, stay.start)
            self.halts += [*passed, halt]
            self._unsure = self._unsure.union(passed) - {halt}
            halt.stay = stay
            if halt not in self._expected_after(passed[-1] if passed else here):
                self._unsure.add(halt)

    def _expected_after(self, halt: Halt) -> list[Halt]:
        """The first stop that was passed over, and the one that follows in the plan."""
        if not self._is_planned:
            return []
        made = set(self.halts[: self.halts.index(halt) + 1])
        position = self._planned.index(halt) if halt in self._planned else 0
        ahead = (self._planned, self._planned[position:])
        return [each for own in ahead for each in [h for h in own if h not in made][:1]]

    def _choices(self, stay: Stay) -> Iterator[tuple[float, Halt]]:
        here, intent = self.halts[-1], self.intent
        expected, made = self._expected_after(here), set(self.halts) - self._unsure
        if (metres := _apart(here, stay.centre)) <= NEAR:
            yield metres, here
        for halt in self._planned:
            if halt in made or halt is here or (metres := _apart(halt, stay.centre)) > WALK:
                continue
            is_long = stay.seconds >= max(LONGEST_RED_LIGHT, halt.usual / 2)
            is_next = halt in expected or (metres <= NEAR and self._is_reached(halt, stay))
            if halt is self._planned[-1] and self._is_planned and not is_next:
                continue  # With stops left, a depot is one more stop and not the end.
            least = halt.stay.seconds if halt.stay else LONGEST_RED_LIGHT / 2
            if is_next and (metres <= NEAR or is_long):
                yield metres, halt
            elif metres <= NEAR and stay.seconds >= max(least, halt.usual / 3):
                yield metres + OUT_OF_TURN, halt
        sites = intent.scenario.sites
        for depot in sites.depots.tolist():
            metres = math.dist(sites.xy[depot], stay.centre)
            if (
                metres <= NEAR
                and stay.seconds >= LONGEST_RED_LIGHT
                and here.site != sites.ids[depot]
            ):
                yield metres + 2 * OUT_OF_TURN, self._halt(Stop(sites.ids[depot]), here.stops[0])

    def _is_reached(self, halt: Halt, stay: Stay) -> bool:
        """Whether the vehicle may have made all the stops that the plan has before this one."""
        here = self.halts[-1]
        between = self._between(here, halt)
        return bool(between) and self._passed_since(here, halt, stay.start) == between

    def _between(self, here: Halt, halt: Halt) -> list[Halt]:
        if not (self._is_planned and halt in self._planned):
            return []
        made = [each for each in self.halts if each in self._planned]
        first, last = self._planned.index(made[-1]), self._planned.index(halt)
        return [each for each in self._planned[first + 1 : last] if each not in made]

    def _passed_since(self, here: Halt, halt: Halt, until: float) -> list[Halt]:
        """The planned stops between two that the track comes by, or leaves the time for."""
        times = np.append(
            min(self.intent.start(self.vehicle), self.track.times[0]), self.track.times
        )
        points = np.vstack([self._planned[0].spots[0], self.track.xy])
        first = int(np.searchsorted(times, here.stay.end if here.stay else 0.0))
        last, passed = int(np.searchsorted(times, until, "right")), []
        in_turn = True
        for each in self._between(here, halt):
            away = np.min([np.hypot(*(points[first:last] - s).T) for s in each.spots], axis=0)
            reach = 1.5 * self.speed * np.diff(times[first:last]) + 2 * JITTER
            fits = np.flatnonzero(away[:-1] + away[1:] <= reach)
            # After a stop that was missed, only a later stay bears out that the vehicle went on.
            is_beside = min(_apart(each, end.spots[0]) for end in (here, halt)) <= WALK
            if len(fits) and (in_turn or not (is_beside or until == math.inf)):
                passed.append(each)
                first += int(fits[0])
            else:
                in_turn = False
        return passed

    def _merged(self) -> Iterator[Halt]:
        """Neighbours are one halt, and so are two customers that were served from one stay."""
        last_stay = max((n for n, halt in enumerate(self.halts) if halt.stay), default=0)
        current = self.halts[0]
        for number, halt in enumerate(self.halts[1:], start=1):
            stay = current.stay
            is_left = number < last_stay or _apart(halt, self.track.xy[-1]) > 2 * WALK
            on_foot = (
                stay is not None
                and not halt.stay
                and is_left
                and halt.usual > 0
                and _apart(halt, stay.centre) <= WALK
                and stay.seconds >= 0.75 * (current.usual + halt.usual) - LONGEST_RED_LIGHT / 2
            )
            if on_foot or _apart(halt, current.spots[0]) <= NEAR:
                spots = [
                    *_where(current),
                    *([] if stay and not halt.stay and on_foot else _where(halt)),
                ]
                stops, usual = current.stops + halt.stops, current.usual + halt.usual
                current = Halt(stops, spots, usual, stay=stay or halt.stay)
            else:
                yield _settled(current)
                current = halt
        yield _settled(current)


def _where(halt: Halt) -> Sequence[Floats]:
    return [halt.stay.centre] if halt.stay and len(halt.stops) == 1 else halt.spots


def _settled(halt: Halt) -> Halt:
    halt.spots = list(_where(halt))
    return halt


def _apart(halt: Halt, point: Floats) -> float:
    return min(math.dist(spot, point) for spot in halt.spots)
