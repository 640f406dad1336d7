"""A rough schedule of what is left of a route, to see quickly where one more stop would fit."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.model.scenario import Vehicle
from scenarios.roads.spots import End
from sim.agenda import Agenda
from sim.conditions.day_conditions import Conditions
from sim.dispatch.orders import DueStop

_ROUNDING = 1 + 1e-9


class Gap(NamedTuple):
    """A leg that a stop could be put into."""

    position: int
    """Of the stop that it leads to; one past the last for a new round."""
    origin: int
    to: int
    seconds: float
    leaves: float
    slack: float
    """How much later it may end with no window or shift missed on that account."""
    idle: float
    """The waiting after it, which a delay uses up before the route ends any later."""
    is_loaded: bool
    """Whether the vehicle has left the depot for this round."""
    keeps_drone_waiting: bool
    round: int


class Rounds:
    """It leaves out traffic and the waits for drones, which only a run can tell."""

    def __init__(
        self, agenda: Agenda, known: Conditions, vehicle: Vehicle, stops: Sequence[DueStop]
    ) -> None:
        self._agenda, self._known, self.vehicle, self.stops = agenda, known, vehicle, stops
        self._times = agenda.lookups.road_times(vehicle.fleet.name)
        self._loads = [[0.0, 0.0]]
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
        out = {
            c.flight.id for c in agenda.courses.values() if c.in_air and c.recoverer == vehicle.name
        }
        margins = []
        for position, stop in enumerate(stops, start=1):
            is_last = position == len(stops)
            if is_depot[stop.site]:
                self._loads.append([0.0, 0.0])
                time += vehicle.fleet.reload_time * (position > 1 and not is_last)
            time, waited, margin = self._work(stop, time, out)
            margins.append((waited, margin))
            to = DueStop(vehicle.end) if is_last else stops[position]
            seconds, turn = self._leg(stop.site, to), len(self._loads) - 1
            reload = vehicle.fleet.reload_time * (is_last and not self.is_unused)
            leg = position, stop.site, to.site, 0.0 if is_last else seconds, time + reload
            self.gaps.append(Gap(*leg, math.inf, 0.0, not turn, bool(out), turn))
            time += 0.0 if is_last else seconds
        self._add_slack(margins, self._latest_finish(start) - time)
        return time

    def _leg(self, origin: int, stop: DueStop) -> float:
        ends: list[End] = [origin, *(downed.point for downed in stop.fetches), stop.site]
        driving = sum(self.drive(*pair) for pair in pairwise(ends))
        return (driving if driving < math.inf else 0.0) + self._known.fetch_time * len(stop.fetches)

    def _work(self, stop: DueStop, time: float, out: set[str]) -> tuple[float, float, float]:
        """When the stop is left, how long is waited there, and how much later it may be reached."""
        agenda, sites, rest = self._agenda, self._agenda.scenario.sites, self.vehicle.rest_break
        waited, margin = 0.0, math.inf
        for action in stop.actions:
            opens, closes, customers = action.not_before or 0.0, math.inf, []
            if course := agenda.courses.get(action.flight or ""):
                fleet, is_launch = course.drone.fleet, action.type == "launch"
                seconds = fleet.launch_time if is_launch else fleet.recovery_time
                customers = [leg.destination for leg in course.legs[:-1] if is_launch]
                if is_launch and course.recoverer == self.vehicle.name:
                    out.add(course.flight.id)
                else:
                    out.discard(course.flight.id)
            elif action.type == "deliver":
                seconds, customers = self.service(stop.site), [stop.site]
                opens, closes = (
                    max(opens, sites.earliest.item(stop.site)),
                    sites.latest.item(stop.site),
                )
            else:
                seconds, opens = (
                    (rest.duration, max(opens, rest.earliest)) if rest else (0.0, opens)
                )
            waited += max(0.0, opens - time)
            time = max(time, opens)
            margin = min(margin, waited + max(0.0, closes - time))
            time += seconds
            for site in customers:
                self._loads[-1][0] += sites.parcels.item(site)
                self._loads[-1][1] += sites.weight.item(site)
        return time, waited, margin

    def _latest_finish(self, start: float) -> float:
        vehicle = self.vehicle
        if vehicle.fleet.max_duration is None:
            return vehicle.latest
        began = (event.start for event in self._agenda.state.past if event.vehicle == vehicle.name)
        return min(vehicle.latest, next(began, start) + vehicle.fleet.max_duration)

    def _add_slack(self, margins: list[tuple[float, float]], to_shift_end: float) -> None:
        """Backwards from the end of the shift (Savelsbergh 1992)."""
        slack, idle = max(0.0, to_shift_end), 0.0
        for number in reversed(range(len(self.gaps))):
            self.gaps[number] = self.gaps[number]._replace(slack=slack, idle=idle)
            waited, margin = margins[number]
            slack, idle = min(margin, slack + waited), idle + waited
