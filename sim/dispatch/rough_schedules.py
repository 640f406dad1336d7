"""A rough schedule of what is left of a route, to see quickly where one more stop would fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from scenarios.model.scenario import Vehicle
from scenarios.roads.spots import End, Point
from sim.agenda import Agenda
from sim.conditions.day_conditions import Conditions
from sim.courses import Course
from sim.dispatch.knowledge import Knowledge
from sim.dispatch.orders import DueStop

SAFE_LEVEL = 0.1
"""A detour that makes a drone hover below this is avoided if there is another."""
_ROUNDING = 1 + 1e-9


@dataclass(slots=True)
class Meeting:
    """A drone that the vehicle is to recover."""

    comes: float
    """When it reaches the rendezvous."""
    must_land: float
    """When it would have hovered away all but the reserve."""
    spare: float = math.inf
    """How much later than planned it may be recovered."""
    awaited: float = 0.0


@dataclass(slots=True)
class Gap:
    """A leg that a stop could be put into."""

    position: int
    """Of the stop that it leads to; one past the last for a new round."""
    origin: int
    to: int
    seconds: float
    leaves: float
    round: int
    """0 is the one for which the vehicle has left the depot."""
    meetings: tuple[Meeting, ...]
    """With the drones that are out meanwhile."""
    via: tuple[Point, ...]
    """Where drones are to be fetched on it."""
    slack: float = math.inf
    """How much later it may end with no window or shift missed on that account."""
    idle: float = 0.0
    """The waiting after it, which a delay uses up before the route ends any later."""
    spare: float = math.inf
    """How much later it may end with no drone kept waiting too long."""


class RoughSchedule:
    """It leaves out traffic, batteries on charge and other vehicles, which only a run can tell."""

    def __init__(
        self,
        agenda: Agenda,
        known: Conditions,
        knowledge: Knowledge,
        vehicle: Vehicle,
        stops: Sequence[DueStop],
    ) -> None:
        self._agenda, self._known, self._knowledge = agenda, known, knowledge
        self.vehicle, self.stops = vehicle, stops
        self._times = agenda.lookups.road_times(vehicle.fleet.name)
        self._loads = [[0.0, 0.0]]
        self._out: dict[str, Meeting] = {}
        self.is_unused = len(stops) == 1 and agenda.state.of_ground(vehicle).stop == 0
        self.gaps: list[Gap] = []
        self.finish = self._walk()

    @cached_property
    def speed(self) -> float:
        """Metres for each second of driving, to price a detour by."""
        scenario, vehicle = self._agenda.scenario, self.vehicle
        metres, seconds = scenario.roads.distances(vehicle.fleet), self._times[vehicle.depot]
        known = np.isfinite(seconds)
        if metres is None or not seconds[known].any():
            return 0.0
        usual = float(metres[vehicle.depot, known].sum() / seconds[known].sum())
        return usual / self._known.pace.road.expected

    def drive(self, origin: End, to: End) -> float:
        if isinstance(origin, int) and isinstance(to, int):
            return self._times.item(origin, to) * self._known.pace.road.expected
        roads = self._agenda.lookups.spot_roads(self.vehicle.fleet.name)
        return roads.time(origin, to) * self._known.pace.road.expected

    def service(self, site: int) -> float:
        usual = self._agenda.lookups.service_times[self.vehicle.fleet.name][site]
        return usual * self._known.pace.service.expected

    def has_room(self, gap: Gap, customers: Sequence[int]) -> bool:
        fleet, sites = self.vehicle.fleet, self._agenda.scenario.sites
        parcels, weight = self._loads[gap.round]
        parcels += sum(map(sites.parcels.item, customers))
        weight += sum(map(sites.weight.item, customers))
        return (fleet.parcel_limit is None or parcels <= fleet.parcel_limit) and (
            fleet.max_payload is None or weight <= fleet.max_payload * _ROUNDING
        )

    def _walk(self) -> float:
        agenda, vehicle, stops = self._agenda, self.vehicle, self.stops
        is_depot, progress = agenda.lookups.is_depot, agenda.state.of_ground(vehicle)
        time = max(progress.since, progress.still_until, agenda.start_of(vehicle))
        if not progress.arrived:
            last = agenda.scenario.sites.index.get(agenda.history(vehicle)[-2].at, stops[0].site)
            time += self._leg(last, stops[0]) * (1 - progress.behind)
        start = time = max(time, agenda.state.now)
        for course in agenda.courses.values():
            if course.in_air:
                self._expect(course, agenda.state.of_drone(course.drone).left_at or 0.0)
        margins = []
        for position, stop in enumerate(stops, start=1):
            is_last = position == len(stops)
            if is_depot[stop.site]:
                self._loads.append([0.0, 0.0])
                time += vehicle.fleet.reload_time * (position > 1 and not is_last)
            time, waited, margin = self._work(stop, time)
            margins.append((waited, margin))
            to = DueStop(vehicle.end) if is_last else stops[position]
            seconds, turn = self._leg(stop.site, to), len(self._loads) - 1
            reload = vehicle.fleet.reload_time * (is_last and not self.is_unused)
            seconds, meetings = 0.0 if is_last else seconds, tuple(self._out.values())
            leg, via = (stop.site, to.site, seconds), tuple(each.point for each in to.fetches)
            self.gaps.append(Gap(position, *leg, time + reload, turn, meetings, via))
            time += seconds
        self._add_slack(margins, self._latest_finish(start) - time)
        return time

    def _leg(self, origin: int, stop: DueStop) -> float:
        ends: list[End] = [origin, *(downed.point for downed in stop.fetches), stop.site]
        driving = sum(self.drive(*pair) for pair in pairwise(ends))
        return (driving if driving < math.inf else 0.0) + self._known.fetch_time * len(stop.fetches)

    def _work(self, stop: DueStop, time: float) -> tuple[float, float, float]:
        """When the stop is left, how long is waited there, and how much later it may be reached."""
        sites, rest = self._agenda.scenario.sites, self.vehicle.rest_break
        waited, margin = 0.0, math.inf
        for action in stop.actions:
            opens, closes, seconds = action.not_before or 0.0, math.inf, 0.0
            if action.type == "deliver":
                opens = max(opens, sites.earliest.item(stop.site))
                closes, seconds = sites.latest.item(stop.site), self.service(stop.site)
                self._load(stop.site)
            elif action.type == "break" and rest:
                opens, seconds = max(opens, rest.earliest), rest.duration
            if opens > time:
                waited, time = waited + opens - time, opens
            margin = min(margin, waited + max(0.0, closes - time))
            if course := self._agenda.courses.get(action.flight or ""):
                handle = self._launch if action.type == "launch" else self._recover
                time = handle(course, time)
            time += seconds
        return time, waited, margin

    def _launch(self, course: Course, time: float) -> float:
        for leg in course.legs[:-1]:
            self._load(leg.destination)
        time = self._known.grounded_until(time) + course.drone.fleet.launch_time
        self._expect(course, time)
        return time

    def _expect(self, course: Course, leaves: float) -> None:
        if course.recoverer == self.vehicle.name:
            need, rate = self._knowledge.need(course), course.legs[-1].drain.hover
            left = self._knowledge.battery(course) - need.battery - SAFE_LEVEL
            lasts = left / rate if rate and self._agenda.lookups.waits_in_air else math.inf
            comes = leaves + (need.seconds if need.seconds < math.inf else 0.0)
            self._out[course.flight.id] = Meeting(comes, comes + max(0.0, lasts))

    def _recover(self, course: Course, time: float) -> float:
        if meeting := self._out.pop(course.flight.id, None):
            meeting.awaited = max(0.0, meeting.comes - time)
            meeting.spare = max(0.0, meeting.must_land - time)
            time += meeting.awaited
        return time + course.drone.fleet.recovery_time

    def _load(self, customer: int) -> None:
        sites = self._agenda.scenario.sites
        self._loads[-1][0] += sites.parcels.item(customer)
        self._loads[-1][1] += sites.weight.item(customer)

    def _latest_finish(self, start: float) -> float:
        vehicle = self.vehicle
        if vehicle.fleet.max_duration is None:
            return vehicle.latest
        began = (event.start for event in self._agenda.state.past if event.vehicle == vehicle.name)
        return min(vehicle.latest, next(began, start) + vehicle.fleet.max_duration)

    def _add_slack(self, margins: list[tuple[float, float]], to_shift_end: float) -> None:
        """Backwards from the end of the shift (Savelsbergh 1992)."""
        slack, idle = max(0.0, to_shift_end), 0.0
        for gap, (waited, margin) in zip(self.gaps[::-1], margins[::-1], strict=True):
            awaited = sum(meeting.awaited for meeting in gap.meetings)
            gap.slack, gap.idle = slack, idle + awaited
            gap.spare = min((meeting.spare for meeting in gap.meetings), default=math.inf)
            slack, idle = min(margin, slack + waited), idle + waited
