"""One day's events, with what every picture needs to know about them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.model.scenario import Scenario, Vehicle
from sim.events import Event, Replay
from sim.shifts import excess, shifts_of
from truckwing.playback.vehicle_track import Step, Track, rides_of, steps_of
from truckwing.playback.window_lines import WindowLine, window_lines
from truckwing.results.measures import further_contingencies
from truckwing.time_of_day import start_of

Role = Literal["depot", "pad", "ground", "drone", "skipped", "unserved"]
MOST_IDLE_SHOWN = 8
MARGIN = 0.06
FLATTEST = 0.4
SHIFT_END_IN_SIGHT = 1.25
"""A picture goes on to the end of a shift, unless that makes it so much longer."""


class Setback(NamedTuple):
    """A violation, or a contingency in a disturbed run."""

    is_violation: bool
    kind: str
    vehicle: str | None
    site: str | None
    time: float | None
    message: str


@dataclass(frozen=True, eq=False)
class Day:
    """A replay and its scenario. A day under way also has ``now``, and the events as planned."""

    scenario: Scenario
    replay: Replay
    headline: str = ""
    now: float | None = None
    planned: Sequence[Event] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)
    """Why customers are not served."""
    fixes: Mapping[str, Floats] = field(default_factory=dict)
    """Where vehicles were seen, as rows of time, x and y."""

    @property
    def start(self) -> float | None:
        return start_of(self.scenario)

    @cached_property
    def events(self) -> list[Event]:
        """Those that end: a flight into a no-fly zone may not."""
        return [event for event in self.replay.events if math.isfinite(event.end)]

    @cached_property
    def setbacks(self) -> list[Setback]:
        """In the order of time. A contingency that only repeats a violation is left out."""
        listed = [Setback(True, *violation) for violation in self.replay.violations] + [
            Setback(False, each.kind, each.vehicle, each.site, each.time, each.message)
            for each in further_contingencies(self.replay)
        ]
        listed.sort(key=lambda each: math.inf if each.time is None else each.time)
        return [
            each if math.isfinite(each.time or 0) else each._replace(time=None) for each in listed
        ]

    @cached_property
    def end(self) -> float:
        """The last moment that a picture must show; never zero."""
        ends = [event.end for event in (*self.events, *self.planned) if math.isfinite(event.end)]
        last = max([self.now or 0, *ends, *(each.time or 0 for each in self.setbacks)]) or 1.0
        near = (end for end in self.shift_ends.values() if end <= SHIFT_END_IN_SIGHT * last)
        return max([last, *near])

    @cached_property
    def shift_ends(self) -> dict[str, float]:
        """When each vehicle that works must be done, by its shift or by its longest day."""
        ends = {}
        for name, shift in shifts_of(self.scenario, self.events_by_vehicle).items():
            vehicle = self.scenario.vehicles[name]
            longest = vehicle.fleet.max_duration
            ends[name] = min(vehicle.latest, math.inf if longest is None else shift.start + longest)
        return {name: end for name, end in ends.items() if end < math.inf}

    @cached_property
    def windows(self) -> dict[str, list[WindowLine]]:
        """Those of each vehicle's deliveries."""
        lanes = self.events_by_vehicle.items()
        return {name: window_lines(self.scenario.sites, events) for name, events in lanes}

    @cached_property
    def late(self) -> dict[str, float]:
        """The seconds by which each late delivery begins after its window."""
        sites = self.scenario.sites
        return {
            site: seconds
            for site, event in self.deliveries.items()
            if (seconds := excess(event.start, sites.latest.item(sites.index[site])))
        }

    @cached_property
    def crews(self) -> list[list[Vehicle]]:
        """Each ground vehicle with the drones that start on it, then each depot drone alone.

        Vehicles with nothing to do are left out, unless the whole fleet is small.
        """
        vehicles = self.scenario.vehicles
        shown = {name for e in (*self.events, *self.planned) for name in (e.vehicle, e.partner)}
        shown |= {setback.vehicle for setback in self.setbacks} | self.fixes.keys()
        shown |= {vehicle.carrier for name, vehicle in vehicles.items() if name in shown}
        crews = defaultdict(list)
        scenario = self.scenario
        for vehicle in (
            *scenario.ground_vehicles,
            *scenario.depot_drones,
            *scenario.carried_drones,
        ):
            if vehicle.name in shown or len(vehicles) <= MOST_IDLE_SHOWN:
                crews[vehicle.carrier or vehicle.name].append(vehicle)
        return list(crews.values())

    @cached_property
    def vehicles(self) -> list[Vehicle]:
        """In the order of their lanes."""
        return [vehicle for crew in self.crews for vehicle in crew]

    @cached_property
    def events_by_vehicle(self) -> dict[str, list[Event]]:
        lanes: dict[str, list[Event]] = {vehicle.name: [] for vehicle in self.vehicles}
        for event in self.events:
            lanes[event.vehicle].append(event)
        return lanes

    @cached_property
    def tracks(self) -> dict[str, Track]:
        involving = defaultdict(list)
        for event in self.events:
            involving[event.vehicle].append(event)
            if event.partner and event.activity == "fetch":
                involving[event.partner].append(event)
        scenario, tracks = self.scenario, {}
        for vehicle in self.vehicles:
            events = self.events_by_vehicle[vehicle.name]
            steps = list(steps_of(scenario, vehicle, events, self.replay.detours))
            rides = (
                list(rides_of(vehicle, involving[vehicle.name])) if vehicle.fleet.is_drone else []
            )
            tracks[vehicle.name] = Track(vehicle, scenario.sites.xy[vehicle.depot], steps, rides)
        return tracks

    def position(self, vehicle: str, time: float) -> Floats:
        """Where a vehicle is, in the plane of ``Sites.xy``."""
        return self.tracks[self.tracks[vehicle].carrier_at(time) or vehicle].own_position(time)

    @cached_property
    def legs(self) -> list[Step]:
        return [step for track in self.tracks.values() for step in track.steps if step.is_leg]

    @cached_property
    def deliveries(self) -> dict[str, Event]:
        """The first delivery to each customer that gets one."""
        return {e.site: e for e in reversed(self.events) if e.activity == "deliver"}

    @cached_property
    def flights(self) -> dict[str, list[Event]]:
        """The drone's own events on each flight."""
        flights = defaultdict(list)
        for event in self.events:
            if event.flight and self.scenario.vehicles[event.vehicle].fleet.is_drone:
                flights[event.flight].append(event)
        return dict(flights)

    def served_on(self, flight: str) -> list[str]:
        return [e.site for e in self.flights.get(flight, ()) if e.activity == "deliver"]

    @cached_property
    def roles(self) -> list[Role]:
        """For each site: what it is if no customer, what kind of vehicle serves it, or why none."""
        sites = self.scenario.sites
        roles: list[Role] = ["depot" if depot else "unserved" for depot in sites.is_depot]
        for pad in sites.pads:
            roles[pad] = "pad"
        for site in self.replay.skipped:
            roles[sites.index[site]] = "skipped"
        for site, event in self.deliveries.items():
            if roles[sites.index[site]] in ("skipped", "unserved"):
                by_drone = self.scenario.vehicles[event.vehicle].fleet.is_drone
                roles[sites.index[site]] = "drone" if by_drone else "ground"
        return roles

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of a frame round all sites and legs; never a thin strip."""
        seen = (rows[:, 1:] for rows in self.fixes.values())
        points = np.vstack([self.scenario.sites.xy, *(leg.path for leg in self.legs), *seen])
        low, high = points.min(axis=0), points.max(axis=0)
        side = float((high - low).max()) or 100.0
        half = np.maximum(high - low, FLATTEST * side) / 2 + MARGIN * side
        (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
        return float(west), float(south), float(east), float(north)

    def streets(self, margin: float = 0.0) -> list[Floats]:
        """The streets that reach into the frame, widened by a share of its longer side."""
        streets = self.scenario.roads.streets()
        if not len(streets):
            return []
        west, south, east, north = self.bounds
        room = margin * max(east - west, north - south)
        points, firsts = np.vstack(streets), np.cumsum([0, *map(len, streets)])[:-1]
        inside = (np.maximum.reduceat(points, firsts) >= (west - room, south - room)) & (
            np.minimum.reduceat(points, firsts) <= (east + room, north + room)
        )
        return [streets[number] for number in np.flatnonzero(inside.all(axis=1)).tolist()]

    @property
    def map_note(self) -> str | None:
        """The map's credit, or a warning that there is no true map."""
        if self.scenario.sites.laid_out:
            return "Positions are laid out from travel times"
        return self.scenario.roads.credit
