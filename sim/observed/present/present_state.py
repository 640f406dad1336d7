"""The state of a day under way, from the day that was seen and the rest of its plan."""

import math
from collections.abc import Sequence
from dataclasses import replace

from sim.battery import has_battery_limit
from sim.events import ABSENT, Event, Point
from sim.observed.past.cut_legs import behind_after, pieces_of
from sim.observed.past.intended_plan import Intent
from sim.observed.past.past_batteries import level_in_flight
from sim.observed.past.past_events import observed_lanes
from sim.observed.past.seen_day import SeenDay, SeenFlight, SeenStop
from sim.observed.positions.leg_paths import leg_path, point_at
from sim.observed.present.parcel_holders import holders
from sim.observed.present.unkept_rows import (
    arrival_rows,
    carry_on_unrecorded,
    has_arrived,
    land_on_time,
)
from sim.plan import BREAK, Action, Flight, Plan, Route, Stop
from sim.state import DayState, Downed, DroneState, GroundState

AT_THE_END = 0.97
"""A drone this far along its leg may be there already, in a log that has no rows to say so."""


class Present:
    """Where each vehicle stands. Rows of a kind that the log does not keep are added to the day."""

    def __init__(self, intent: Intent, day: SeenDay) -> None:
        self._intent, self._day = intent, day
        keeps = arrival_rows(day)
        if keeps.at_customers is False and not keeps.at_destinations:
            land_on_time(intent, day)
        self.rest = carry_on_unrecorded(intent, day)
        self._arrived = {
            name: has_arrived(intent, day, flight, self.rest.in_the_air[flight.id], keeps)
            for name in day.flights
            if (flight := day.in_the_air(name))
        }
        self.legs = {name: leg for name in intent.scenario.vehicles if (leg := self._leg(name))}
        """The leg that each vehicle is on, from when it set out."""
        sent = [self._still_sent_for(d) for d in intent.sent.values() if d.drone not in day.fetched]
        self._sent = {downed.drone: downed for downed in sent}
        self._pieces = {
            name: pieces_of(intent, day, leg, self._fetches_on_leg(name))
            for name, leg in self.legs.items()
        }
        for name, arrived in self._arrived.items():
            if arrived is None and behind_after(self._pieces[name]) > AT_THE_END:
                self._pieces[name] = []
        lanes = observed_lanes(intent, day, self._pieces)
        events = (event for lane in lanes.values() for event in lane)
        self.state = DayState(
            now=day.now,
            plan=self._whole_day(),
            ground={name: self._ground_state(name) for name in day.routes},
            drones={name: self._drone_state(name, lanes[name]) for name in day.flights},
            delivered=frozenset(day.servers.keys() - day.absent),
            holder=holders(intent, day, self.rest.in_the_air.values()),
            given_up=dict.fromkeys(sorted(day.absent), ABSENT),
            downed=tuple(filter(None, map(self._downed, {**self._sent, **day.flights}))),
            grounded_until=day.incidents.groundings.get("", 0.0),
            past=tuple(sorted(events, key=lambda event: event.start)),
            detours=day.detours,
        )

    def _leg(self, name: str) -> Event | None:
        day = self._day
        if name in day.routes:
            last, ahead = day.routes[name][-1], self.rest.routes[name]
            if last.left and len(ahead) > 1:
                return Event(name, "drive", last.left.time, math.inf, last.site, ahead[1].site)
        elif (seen := day.in_the_air(name)) and not self._arrived[name]:
            flight = self.rest.in_the_air[seen.id]
            planned = seen.planned if name in day.failures and seen.planned else flight
            ahead_of_it = [site for site in planned.serves if site not in seen.served]
            origin, to = (seen.origin, *seen.served)[-1], (*ahead_of_it, flight.destination)[0]
            return Event(name, "fly", seen.marks[-1].time, math.inf, origin, to, seen.id)
        return None

    def _still_sent_for(self, downed: Downed) -> Downed:
        """With its stop counted as the route now is, unless the vehicle has passed it by."""
        name = downed.fetcher or ""
        planned = [stop.planned for stop in self.rest.routes.get(name, ())]
        if downed.before is None or downed.before not in planned[1:]:
            return replace(downed, fetcher=None, before=None)
        return replace(
            downed, before=len(self._day.routes[name]) - 1 + planned.index(downed.before)
        )

    def _fetches_on_leg(self, name: str) -> list[Point]:
        stop = name, len(self._day.routes.get(name, ()))
        return [each.point for each in self._sent.values() if (each.fetcher, each.before) == stop]

    def _whole_day(self) -> Plan:
        """The past as it happened, then what is still intended."""
        day, rest, routes = self._day, self.rest, []
        for vehicle, seen in day.routes.items():
            here, *ahead = rest.routes[vehicle]
            stops = [Stop(stop.site, self._done(vehicle, stop)) for stop in seen]
            stops[-1] = Stop(here.site, (*stops[-1].actions, *here.actions))
            stops += [Stop(stop.site, tuple(stop.actions)) for stop in ahead]
            if len(stops) > 1:
                routes.append(Route(vehicle, tuple(stops), self._intent.starts.get(vehicle)))
        begun = [flight for flights in day.flights.values() for flight in flights]
        flown = [
            rest.in_the_air.get(f.id)
            or Flight(f.id, f.drone, f.origin, tuple(f.served), f.destination)
            for f in sorted(begun, key=lambda flight: flight.launched.time)
        ]
        return Plan(tuple(routes), (*flown, *rest.flights.values()), self._intent.plan.provenance)

    def _done(self, vehicle: str, stop: SeenStop) -> tuple[Action, ...]:
        """A break at no stop is put down to the first, as a plan has no other place for it."""
        done = tuple(Action(a.type, a.flight.id if a.flight else None) for a in stop.actions)
        standstills = self._day.incidents.standstills[vehicle]
        if stop is self._day.routes[vehicle][0] and any(s.activity == "break" for s in standstills):
            return (BREAK, *done)
        return done

    def _ground_state(self, name: str) -> GroundState:
        day, stops = self._day, self._day.routes[name]
        last, failure, pieces = stops[-1], day.failures.get(name), self._pieces.get(name, [])
        if leg := self.legs.get(name):
            since = pieces[-1].end if pieces else leg.start
            fetched = (self._intent.sent[each.partner].point for each in pieces if each.partner)
            state = GroundState(len(stops), False, 0, since, via=tuple(fetched))
            state = replace(state, behind=behind_after(pieces))
        else:
            since = (last.actions[-1].done if last.actions else last.arrived).time
            since = max(since, self._waited_in_vain(name, last))
            state = GroundState(len(stops) - 1, True, len(self._done(name, last)), since)
        still_until, start = day.incidents.still_until(name), stops[0].arrived.time
        is_used = len(self.rest.routes[name]) > 1 or len(stops) > 1
        since = max(since, min(still_until, day.now), failure.time if failure and is_used else 0.0)
        return replace(
            state,
            since=since if is_used else 0.0,
            failed=bool(failure),
            started=start if is_used and start <= day.now else None,
            still_until=still_until if still_until > day.now else 0.0,
        )

    def _waited_in_vain(self, name: str, stop: SeenStop) -> float:
        """When the drone failed that the vehicle was to recover next at its stop; else 0."""
        planned = () if stop.planned is None else self._intent.routes[name][stop.planned].actions
        for action in planned[len(stop.actions) :][:1]:
            if action.type == "recover" and action.flight:
                failure = self._day.failures.get(self._intent.flights[action.flight].drone)
                return failure.time if failure else 0.0
        return 0.0

    def _drone_state(self, name: str, lane: Sequence[Event]) -> DroneState:
        day, drone = self._day, self._intent.scenario.vehicles[name]
        flights, flying = day.flights[name], day.in_the_air(name)
        ends = tuple(flight.ended.time for flight in flights if flight.ended)
        aboard = flights[-1].recoverer if flights else drone.carrier
        holds = (day.incidents.groundings.get(each, 0.0) for each in (name, aboard or name))
        held_until = max(day.incidents.still_until(name), *holds)
        left = {event.flight: event.battery_end for event in lane if event.battery_end is not None}
        state = DroneState(
            flights_done=len(ends),
            aboard=aboard,
            since=ends[-1] if ends else 0.0,
            failed=name in day.failures,
            recoveries=ends,
            used=tuple(1 - left[f.id] for f in flights if f.ended and f.id in left),
            started=next((event.start for event in lane if event.activity == "launch"), None),
            still_until=held_until if held_until > day.now else 0.0,
        )
        return self._in_flight(state, flying, lane) if flying else state

    def _in_flight(
        self, state: DroneState, flight: SeenFlight, lane: Sequence[Event]
    ) -> DroneState:
        intent, name = self._intent, flight.drone
        pieces, arrived = self._pieces.get(name, []), self._arrived[name]
        last = next(event for event in reversed(lane) if event.activity != "fail")
        battery = None
        if has_battery_limit(intent.scenario.vehicles[name].fleet):
            level, is_reported = level_in_flight(
                intent, self._day, flight, last, has_arrived=bool(arrived)
            )
            usual = intent.scenario.settings.perturbations
            # Only the engine knows how worn a run's batteries are.
            battery = level if is_reported or not (usual and usual.battery_health) else None
        failure = self._day.failures.get(name)
        return replace(
            state,
            aboard=None,
            left_at=flight.launched.time,
            served=len(flight.served),
            since=failure.time if failure else max(last.end, flight.marks[-1].time),
            arrived=False if pieces else arrived,
            battery=battery,
            behind=behind_after(pieces),
        )

    def _downed(self, name: str) -> Downed | None:
        """A drone lies where its row says: at the coordinates or the site, or else on its way."""
        day, scenario = self._day, self._intent.scenario
        failure, seen = day.failures.get(name), day.in_the_air(name)
        if not (failure and seen) or name in day.fetched:
            return None
        if name in self._sent:
            return self._sent[name]
        point, sites = failure.xy, scenario.sites
        if point is None and (leg := self.legs.get(name)) and failure.site not in sites.index:
            path = leg_path(scenario, name, leg.site, leg.to or leg.site)
            point = point_at(path, behind_after(self._pieces[name]))
        elif point is None:
            site = failure.site if failure.site in sites.index else _last_site(seen)
            x, y = sites.xy[sites.index[site]].tolist()
            point = x, y
        parcels = self.rest.in_the_air[seen.id].serves[len(seen.served) :]
        return Downed(name, seen.id, point, parcels)


def _last_site(flight: SeenFlight) -> str:
    return flight.destination or (flight.stops[-1].site if flight.stops else flight.origin)
