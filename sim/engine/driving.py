"""A ground vehicle on the road: its itinerary, its legs, and standing still."""

import math
from abc import ABC
from collections.abc import Sequence
from dataclasses import dataclass, field

import simpy

from scenarios.model.scenario import Vehicle
from scenarios.model.units import format_duration
from scenarios.roads.spots import nearest_site
from sim.agenda import Agenda
from sim.conditions.road_ways import Stretch, Way, find_way
from sim.conditions.traffic import Span
from sim.dispatch.dispatcher import News
from sim.engine.actor import Actor, Steps, Surroundings
from sim.events import Activity, Event, Point, event_of
from sim.plan import Action, Stop
from sim.state import Downed

_NO_DETAILS = tuple(Event._field_defaults.values())[1:]
_ALMOST = 1 - 1e-9


@dataclass(slots=True)
class Itinerary:
    """A route as far as it has been driven, and what is left of it."""

    passed: list[tuple[str, list[Action]]]
    at: str
    done: list[Action]
    doing: list[Action] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    """Those of this stop that have not begun."""
    ahead: list[Stop] = field(default_factory=list)
    start: float | None = None

    def follow(self, agenda: Agenda, vehicle: Vehicle) -> None:
        here, *self.ahead = agenda.stops.get(vehicle.name) or [Stop(self.at)]
        self.actions = list(here.actions)
        self.start = agenda.routes[vehicle.name].start if vehicle.name in agenda.routes else None

    def move_on(self) -> None:
        self.passed.append((self.at, self.done))
        stop = self.ahead.pop(0)
        self.at, self.actions, self.done = stop.at, list(stop.actions), []


@dataclass(slots=True)
class OnLeg:
    """How far a vehicle has come on a leg, as of its ``since``."""

    way: Way | None = None
    behind: float = 0.0
    via: tuple[Point, ...] = ()
    """Where it has fetched drones."""


_SET_OFF = OnLeg()


class Driving(Actor, ABC):
    """The part of a ground vehicle that gets it from stop to stop."""

    __slots__ = (
        "_breakdowns",
        "_breaks_at",
        "_last_wait",
        "_must_reload",
        "cargo",
        "failed",
        "leg",
        "route",
    )

    def __init__(self, around: Surroundings, agenda: Agenda, vehicle: Vehicle) -> None:
        super().__init__(around, agenda, vehicle)
        state, (*passed, here) = agenda.state.of_ground(vehicle), agenda.history(vehicle)
        self.route = Itinerary(
            [(s.at, list(s.actions)) for s in passed], here.at, list(here.actions)
        )
        self.route.follow(agenda, vehicle)
        self.site, self.since = agenda.scenario.sites.index[here.at], state.since
        self.leg = None if state.arrived else OnLeg(None, state.behind, state.via)
        self.failed, self.still_until = state.failed, state.still_until
        self.cargo = self._cargo_in(agenda)
        """Parcels known to be aboard whatever the route says, up to the next depot."""
        self._must_reload = self.is_at_depot and bool(passed) and not here.actions
        self._breakdowns = sorted(self._conditions.mishaps.breakdowns.get(self.name, ()))
        self._breaks_at = math.inf
        self._last_wait: int | None = None
        """Where its last event is in the journal, if that is a wait which may go on."""

    @property
    def is_at_depot(self) -> bool:
        return self._agenda.lookups.is_depot[self.site]

    def whereabouts(self) -> tuple[int, str]:
        """The nearer end of its leg, and its place in words."""
        if not self.leg:
            return self.site, f"at {self.route.at}"
        drive = next((e for e in reversed(self._journal.events) if e.vehicle == self.name), None)
        behind = self.leg.behind
        if drive and drive.to and drive.end > drive.start:
            share = (self._env.now - drive.start) / (drive.end - drive.start)
            behind += share * ((drive.progress_end or 1.0) - behind)
        between = f"between {self._ids[self._last_site]} and {self.route.at}"
        return self.site if behind > 0.5 else self._last_site, between

    @property
    def _last_site(self) -> int:
        passed = self.route.passed
        return self._agenda.scenario.sites.index.get(passed[-1][0] if passed else "", self.site)

    def _cargo_in(self, agenda: Agenda) -> list[str]:
        return [site for site, holder in agenda.state.holder.items() if holder == self.name]

    def _fetches(self, position: int) -> list[Downed]:
        lying = self._journal.lying.values()
        return [each for each in lying if each.fetcher == self.name and each.before == position]

    def _way(self, origin: int, to: int, via: Sequence[Point]) -> Way:
        lookups, closures = self._agenda.lookups, self._conditions.closures
        return find_way(lookups, self.vehicle.fleet, (origin, to), via, closures, self._env.now)

    def _set_off(self) -> Steps:
        now, route, conditions = self._env.now, self.route, self._conditions
        if now < conditions.now:
            return self._wait(conditions.now)
        to = self._agenda.scenario.sites.index[next_stop := route.ahead[0].at]
        if not (self._journal.lying or conditions.closures or self._breakdowns):
            return self._drive_through(to)
        way = self._way(
            self.site, to, [each.point for each in self._fetches(len(route.passed) + 1)]
        )
        if way.leave_at > now:
            if self._last_wait is None or self._journal.events[self._last_wait].note != "closure":
                self._note(
                    "closure", f"{self.name} waits for a street to open on its way to {next_stop}"
                )
            return self._wait(way.leave_at, note="closure")
        if way.is_diverted:
            self._note("closure", f"{self.name} makes a detour on its way to {next_stop}")
        route.move_on()
        self.site, self.since, self.leg, self._last_wait = to, now, OnLeg(way), None
        return self._drive_on()

    def _drive_through(self, to: int) -> Steps:
        """A leg on which nothing can come up, as most are."""
        now, route, conditions, origin = self._env.now, self.route, self._conditions, self.site
        usual = self._agenda.lookups.road_times(self.vehicle.fleet.name).item(origin, to)
        takes = conditions.road_time(origin, to, usual if usual < math.inf else 0.0, now)
        if conditions.traffic:
            takes = conditions.in_traffic(now, takes)
        row = self.name, "drive", now, now + takes, route.at, self._ids[to], *_NO_DETAILS
        self._journal.events.append(event_of(row))
        route.move_on()
        self.site, self.since, self.leg, self._last_wait = to, now, _SET_OFF, None
        yield simpy.Timeout(self._env, takes)
        self._arrive()

    def _drive_on(self) -> Steps:
        """To the end of the leg, by way of the drones to fetch and through any breakdown."""
        leg, conditions, origin = self.leg, self._conditions, self._last_site
        assert leg
        fetches = self._fetches(len(self.route.passed)) if self._journal.lying else []
        way = leg.way or self._way(origin, self.site, [*leg.via, *(each.point for each in fetches)])
        stretches = way.stretches[len(leg.via) :]
        if leg.via:
            leg.behind = max(leg.behind, stretches[0].first)
        usual = (
            sum(_rest_of(each, leg.behind) for each in stretches)
            if fetches or leg.behind
            else stretches[0].seconds
        )
        # A leg with no road is a violation already; the rest of the plan is still to be timed.
        usual = usual if usual < math.inf else 0.0
        start = self._env.now + conditions.fetch_time * len(fetches)
        whole = conditions.road_time(origin, self.site, usual, start)
        for stretch in stretches:
            rest = whole * (_rest_of(stretch, leg.behind) / usual) if fetches and usual else whole
            whole, usual = whole - rest, usual - _rest_of(stretch, leg.behind)
            is_ahead = stretch.last > leg.behind or len(way.stretches) == 1
            while is_ahead:
                takes, covered = self._record_drive(way, stretch, rest)
                yield simpy.Timeout(self._env, takes)
                if covered is None:
                    break
                leg.behind, rest = (
                    leg.behind + covered * (stretch.last - leg.behind),
                    rest * (1 - covered),
                )
                yield from self._break_down(origin)
                if self.failed:
                    return
            if fetches:
                yield from self._fetch(fetches.pop(0), stretch.last)
        self._arrive()

    def _record_drive(self, way: Way, stretch: Stretch, free: float) -> tuple[float, float | None]:
        """How long so much free driving takes and, if a breakdown cuts it, the share covered."""
        assert self.leg
        now, conditions, behind, covered = self._env.now, self._conditions, self.leg.behind, None
        takes, reached = conditions.in_traffic(now, free), stretch.last
        if now + takes > self._breaks_at:
            takes = max(0.0, self._breaks_at - now)
            covered = min(conditions.driven(now, takes) / free, _ALMOST) if free else 0.0
            reached = behind + covered * (reached - behind)
        origin = self.route.passed[-1][0] if self.route.passed else self.route.at
        event = event_of(
            (self.name, "drive", now, now + takes, origin, self.route.at, *_NO_DETAILS)
        )
        if behind or reached < 1:
            event = event._replace(progress_start=behind, progress_end=reached)
        if way.path is not None:
            self._journal.detours[self.name, now] = way.path
        if takes or covered is None:
            self._journal.events.append(event)
        return takes, covered

    def _arrive(self) -> None:
        self.leg, self.since = None, self._env.now
        self._must_reload = self._agenda.lookups.is_depot[self.site]
        if self._must_reload:
            self.cargo = []

    def _fetch(self, downed: Downed, behind: float) -> Steps:
        assert self.leg
        sites, now = self._agenda.scenario.sites, self._env.now
        near = nearest_site(sites, downed.point)
        end = now + self._conditions.fetch_time
        event = Event(self.name, "fetch", now, end, near, None, downed.flight, downed.drone)
        self._journal.events.append(event)
        yield simpy.Timeout(self._env, self._conditions.fetch_time)
        del self._journal.lying[downed.drone]
        self.since, self.leg.behind, self.leg.via = end, behind, (*self.leg.via, downed.point)

    def _spend(
        self,
        activity: Activity,
        seconds: float,
        flight: str | None = None,
        partner: str | None = None,
        note: str | None = None,
    ) -> simpy.Event:
        """Record an activity at the stop. The SimPy event occurs when it is over."""
        name, now, site = self.name, self._env.now, self.route.at
        row = (
            name,
            activity,
            now,
            now + seconds,
            site,
            None,
            flight,
            partner,
            None,
            None,
            note,
            None,
            None,
        )
        self._journal.events.append(event_of(row))
        self._last_wait = None
        return simpy.Timeout(self._env, seconds)

    def _wait(
        self,
        until: float,
        *,
        flight: str | None = None,
        partner: str | None = None,
        note: str | None = None,
    ) -> Steps:
        """Stand still up to a time, a breakdown, or any news."""
        start, site, events = self._env.now, self.route.at, self._journal.events
        yield self._sleep(until if self.route.doing else min(until, self._breaks_at))
        if (end := self._env.now) == start:
            return
        if self._last_wait is not None:
            last = events[self._last_wait]
            if (last.end, last.site, last.flight, last.note) == (start, site, flight, note):
                events[self._last_wait] = last._replace(end=end)
                return
        self._last_wait = len(events)
        events.append(Event(self.name, "wait", start, end, site, None, flight, partner, note=note))

    def _stand_still(self) -> Steps:
        """Sit out the repair or delay that the day begins with."""
        near = self._ids[self._last_site if self.leg else self.site]
        event = Event(self.name, "wait", self._env.now, self.still_until, near, note="delay")
        self._journal.events.append(event)
        while self._env.now < self.still_until:
            yield self._timeout_until(self.still_until)
        self._skip_past_repairs()

    def _break_down(self, near: int) -> Steps:
        now, site = self._env.now, self._ids[near]
        start, end = self._breakdowns.pop(0)
        self._breaks_at = self._breakdowns[0].start if self._breakdowns else math.inf
        lasting = "the rest of the day" if end == math.inf else format_duration(end - start)
        message = f"{self.name} breaks down {self.whereabouts()[1]} for {lasting}"
        self._note("breakdown", message, site=site)
        self.since = now
        if end == math.inf:
            self._journal.events.append(Event(self.name, "fail", now, now, site))
            self.failed = True
            self._radio.report(News("loss", message))
        else:
            self.still_until = now + (end - start)
            self._journal.events.append(Event(self.name, "repair", now, self.still_until, site))
            self._radio.report(News("repair", message, end - start))
            yield self._env.timeout(end - start)

    def _skip_past_repairs(self) -> None:
        """A vehicle is also repaired while it has nothing to do."""
        now = self._env.now
        self._breakdowns = [Span(max(a, now), b) for a, b in self._breakdowns if b > max(a, now)]
        self._breaks_at = self._breakdowns[0].start if self._breakdowns else math.inf


def _rest_of(stretch: Stretch, behind: float) -> float:
    """The seconds of it that lie ahead."""
    if behind <= stretch.first:
        return stretch.seconds
    return stretch.seconds * max(0.0, stretch.last - behind) / (stretch.last - stretch.first or 1)
