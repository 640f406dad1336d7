"""A drone's day: launch, fly, deliver, wait, be recovered, swap the battery."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import simpy

from scenarios.model.scenario import Vehicle
from sim.agenda import Leg, Trip
from sim.battery import TOLERANCE, Drain, has_battery_limit, used_so_far
from sim.engine import clearance, fallback, verdicts
from sim.engine.actor import Actor, Steps, redraw
from sim.engine.shelves import used_by
from sim.events import Activity, Event, event_of

if TYPE_CHECKING:
    from sim.engine.ground import Ground
    from sim.engine.run import Run

Phase = Literal["idle", "launching", "flying", "waiting", "recovering", "out"]
"""A drone is idle on a vehicle or at a depot, waits at its rendezvous, and is out for the day."""

WORST_WIND = 1000.0
"""How many times as long a leg takes for a drone that is already in a wind too strong for it."""


class Drone(Actor):
    """Flies the trips of its ``queue``. A carried one is launched and recovered by its carrier."""

    trip: Trip
    """The flight under way, or else the last one."""

    __slots__ = (
        *("flown", "queue", "recoveries", "aboard", "phase", "health", "battery", "left_at"),
        *("served", "arrived", "must_be_fetched", "awaited_by", "parcels", "trip", "_is_fresh"),
        *("_hovers", "_left_on_recovery", "_is_limited", "_arrivals_known", "_empty_at"),
        *("used", "_kept_weight", "_fails_at", "_fails_after"),
    )

    def __init__(self, run: "Run", vehicle: Vehicle) -> None:
        agenda = run.agenda
        progress = agenda.state.of_drone(vehicle)
        self.flown = list(agenda.flown.get(vehicle.name, ()))
        index = run.scenario.sites.index
        site = index.get(self.flown[-1].destination, vehicle.depot) if self.flown else vehicle.depot
        super().__init__(run, vehicle, site, progress.since)
        self.queue = [trip for trip in agenda.queues.get(self.name, ()) if trip.can_fly]
        self.recoveries = list(progress.recoveries)
        self.used = used_by(agenda, self.name)
        self.aboard = progress.aboard
        self.phase: Phase = "out" if agenda.state.has_failed(self.name) else "idle"
        self._is_limited = has_battery_limit(vehicle.fleet)
        self.health = run.conditions.battery_health(self.name) if self._is_limited else 1.0
        self.battery = self.health
        """The share of a new battery that is left at ``since``."""
        self.left_at = progress.left_at
        self.served = progress.served
        self.arrived = bool(progress.arrived)
        self.must_be_fetched = False
        self.awaited_by: list[Ground] = []
        self.parcels: list[int] = []
        """The customers whose parcels came down with it."""
        self._is_fresh = not self.flown
        self._hovers = False
        self._left_on_recovery = 0.0
        self._arrivals_known = progress.arrived is not None
        self._empty_at: float | None = None
        self._kept_weight = 0.0
        self._fails_at = run.conditions.fails_at(self.name)
        self._fails_after = len(self.flown) + run.conditions.fails_after(self.name)
        if self.queue and self.queue[0].in_air:
            self._resume_flight(progress.battery)

    def _resume_flight(self, battery: float | None) -> None:
        assert self.left_at is not None
        self.trip, self.phase, self._is_fresh = self.queue.pop(0), "flying", False
        leg = self.trip.legs[self.served]
        self.site = leg.destination if self.arrived else leg.origin
        if battery is None:
            flown = self.since - self.left_at
            battery = self.health - used_so_far(self.trip.legs, self.served, self.arrived, flown)
        self.battery = battery

    def _day(self) -> Steps:
        env = self.env
        yield self._timeout_until(self.since)
        while self.phase != "out":
            if self.phase == "flying":
                yield from self._next_of_flight()
            elif self.phase == "waiting":
                yield from self._await_recovery()
            elif self.phase != "idle" or not self.queue:
                yield self._sleep()
            elif self._fails_at < math.inf and env.now >= self._fails_at:
                self._go_down("fails")
            elif not self._is_fresh:
                yield from self._swap()
            elif self.vehicle.carrier:
                yield self._sleep(self._fails_at)
            else:
                yield from self._launch_itself(self.queue[0])
        if not self.vehicle.carrier or self.run.agenda.state.has_failed(self.name):
            yield self._timeout_until(self.run.begins)
            fallback.abandon_flights(self)

    def is_ready_for(self, trip: Trip) -> bool:
        return self.phase == "idle" and self._is_fresh and self.queue[0] is trip

    def has_come(self, trip: Trip) -> bool:
        return self.phase == "waiting" and self.trip is trip

    def tell_carriers(self) -> None:
        """Wake the vehicles that wait for it."""
        while self.awaited_by:
            self.awaited_by.pop(0).wake()

    def begin_launch(self, carrier: str | None, until: float) -> None:
        self.trip, self.phase, self.until = self.queue.pop(0), "launching", until
        self.site = self.trip.legs[0].origin
        self._record("launch", self.env.now, until, self.battery, partner=carrier)

    def leave(self) -> None:
        now = self.env.now
        if now > self.until:
            self._record("wait", self.until, now, self.battery)
        self.phase, self.aboard, self.left_at, self.since = "flying", None, now, now
        self.served, self.arrived, self._is_fresh, self._kept_weight = 0, False, False, 0.0
        self.wake()

    def begin_recovery(self, carrier: "Ground", until: float) -> None:
        left = self._end_wait()
        self._judge_battery(carrier)
        self.phase, self.until = "recovering", until
        self._record("recover", self.env.now, until, left, partner=carrier.name)
        self._left_on_recovery = left

    def end_flight(self, carrier: str | None) -> None:
        if carrier:
            self.battery = self._left_on_recovery
        self.flown.append(self.trip.flight)
        self.since = self.env.now
        self.recoveries.append(self.since)
        self.used.append(min(1.0, 1 - self.battery / self.health) if self.health else 1.0)
        self.phase, self.aboard, self.left_at = "idle", carrier, None
        self.wake()

    def unload(self) -> list[int]:
        parcels, self.parcels = self.parcels, []
        return parcels

    def _launch_itself(self, trip: Trip) -> Steps:
        run, now = self.run, self.env.now
        if now < (opens := max(self.vehicle.earliest, trip.flight.not_before or 0.0)):
            yield self._sleep(min(opens, self._fails_at))
            if self.flown and self.env.now > now:
                self._record_between_flights("wait", now, self.env.now, self.battery, "not_before")
            return
        verdict = clearance.from_depot(self, trip)
        if verdict.time == math.inf:
            fallback.cancel_flight(self, trip, verdict.reason)
        elif verdict.time > now:
            clearance.note_hold(self, trip, verdict)
            until = min(verdict.time, self._fails_at)
            while self.env.now < until and self.queue and self.queue[0] is trip:
                yield self._sleep(until)
            if self.env.now > now:
                self._record_between_flights("wait", now, self.env.now, self.battery, "hold")
        else:
            seconds = run.conditions.handling_time("launch", trip.key, trip.drone.fleet.launch_time)
            seconds = max(seconds, run.begins - now)
            self.begin_launch(None, now + seconds)
            yield self.env.timeout(seconds)
            self.leave()

    def _next_of_flight(self) -> Iterable[simpy.Event]:
        leg = self.trip.legs[self.served]
        if not self.arrived:
            return self._fly_leg(leg)
        if leg.service is not None and self.env.now < self.run.agenda.earliest[self.site]:
            return self._await_window(leg)
        if leg.service is not None:
            return self._deliver(leg, leg.service)
        if self.site != leg.destination:
            # A new plan has moved the rendezvous since the drone set course for it.
            onward = replace(self.trip.flight, origin=self.site_id, serves=())
            return self._fly_leg(self.run.agenda.trip(onward).legs[0])
        if not self.vehicle.carrier:
            return self._land_at_depot()
        self._reach_rendezvous()
        return ()

    def _fly_leg(self, leg: Leg) -> Steps:
        run, now, cruise = self.run, self.env.now, leg.cruise
        if run.conditions.is_windy:
            cruise = run.conditions.cruise_time(leg, self.vehicle.fleet.speed or 0.0)
            cruise = min(cruise, WORST_WIND * leg.cruise)
        drain = self._drain(leg)
        usual = leg.vertical + cruise
        seconds = run.conditions.flight_time(leg, usual)
        if now + seconds < run.begins and (self._arrivals_known or self._lands_alone(leg)):
            seconds = redraw(run.begins - now, run.conditions.flight_time, leg, usual)
        used = (drain.vertical + drain.cruise * cruise) * seconds / usual if usual else 0.0
        if self._fails_after < math.inf:
            legs_left = (self._fails_after - len(self.flown)) * len(self.trip.legs) - self.served
            if legs_left < 1:
                self._fails_at = min(self._fails_at, now + max(0.0, legs_left) * seconds)
        share, fate = self._share_lasted(now, seconds, used)
        self.site, self.arrived = leg.origin, False
        left, end = self.battery - share * used, now + share * seconds
        self._record("fly", now, end, left, run.ids[leg.destination])
        if fate:
            run.events[-1] = run.events[-1]._replace(progress_start=0.0, progress_end=share)
        yield simpy.Timeout(self.env, share * seconds)
        self.site = leg.destination if share > 0.5 else leg.origin
        self.battery, self.since, self.arrived = left, end, True
        if fate:
            self._go_down(fate)

    def _lands_alone(self, leg: Leg) -> bool:
        return leg.service is None and bool(self.vehicle.carrier) and not self.trip.recoveries

    def _await_window(self, leg: Leg) -> Steps:
        now, opens = self.env.now, self.run.agenda.earliest[self.site]
        hovers = self.run.waits_in_air
        used = (opens - now) * self._drain(leg).hover if hovers else 0.0
        share, fate = self._share_lasted(now, opens - now, used)
        left, end = self.battery - share * used, now + share * (opens - now) if fate else opens
        self._record("hover" if hovers else "wait", now, end, left, note="window")
        yield self._timeout_until(end)
        self.battery, self.since = left, end
        if fate:
            self._go_down(fate)

    def _deliver(self, leg: Leg, usual: float) -> Steps:
        run, now, site = self.run, self.env.now, self.run.ids[self.site]
        seconds = run.conditions.service_time(self.site, usual)
        if now + seconds < run.begins:
            seconds = redraw(run.begins - now, run.conditions.service_time, self.site, usual)
        used = seconds * leg.drain.service
        share, fate = self._share_lasted(now, seconds, used)
        left, end = self.battery - share * used, now + share * seconds
        is_absent = run.conditions.is_absent(self.site)
        if fate or is_absent:
            self._record("wait", now, end, left, note="cut short" if fate else "absent")
        else:
            self._record("deliver", now, end, left)
        if run.is_careful:
            run.lateness(self, site, now)
        yield simpy.Timeout(self.env, share * seconds)
        self.battery, self.since = left, end
        if fate:
            self._go_down(fate)
            return
        self.served, self.arrived = self.served + 1, False
        if is_absent:
            run.find_absent(self)
            self._kept_weight += run.scenario.sites.weight.item(self.site)
        else:
            run.delivered.add(site)

    def _land_at_depot(self) -> Steps:
        run, now, usual = self.run, self.env.now, self.vehicle.fleet.recovery_time
        self._judge_battery(None)
        seconds = run.conditions.handling_time("recover", self.trip.key, usual)
        seconds = max(seconds, run.begins - now)
        self._record("recover", now, now + seconds, self.battery)
        yield self.env.timeout(seconds)
        run.finish(self.env.now)
        self.end_flight(None)

    def _reach_rendezvous(self) -> None:
        if self.trip.recoveries:
            self.phase, self._hovers = "waiting", self.run.waits_in_air
            self.tell_carriers()
        elif not (self.run.is_depot[self.site] or self.run.conditions.is_calm):
            self._go_down("is stranded")
        else:
            self._judge_battery(None)
            self.run.land_alone(self.env.now)
            self.end_flight(None)

    def _await_recovery(self) -> Steps:
        run, now, last_leg = self.run, self.env.now, self.trip.legs[-1]
        if self.site != last_leg.destination or not self.trip.recoverer:
            self.battery, self.since = self._end_wait(), now
            self.phase, self.must_be_fetched = "flying", False
        elif run.grounds[self.trip.recoverer].failed:
            self._go_down("is stranded")
        elif now >= self._fails_at:
            self._go_down("fails")
        else:
            lands_at, rate = math.inf, self._drain(last_leg).hover
            if self._hovers and rate and not run.conditions.is_calm:
                lands_at = self.since + (self.battery - run.reserve + TOLERANCE) / rate
            yield self._sleep(lands_at if lands_at < self._fails_at else self._fails_at)
            if self.phase == "waiting" and self.env.now >= lands_at:
                self._stop_hovering()

    def _stop_hovering(self) -> None:
        if not self.run.is_careful:
            self._go_down("runs out of battery")
            return
        self.battery, self.since = self._end_wait(), self.env.now
        self._hovers, self.must_be_fetched = False, True
        message = f"{self.name} reaches its reserve and lands at {self.site_id}, to be fetched"
        self.run.note("reserve_landing", self, message, flight=self.trip.flight.id)

    def _end_wait(self) -> float:
        """Record the time spent at the rendezvous, and return the battery that is left."""
        now = self.env.now
        if now <= self.since:
            return self.battery
        rate = self._drain(self.trip.legs[-1]).hover if self._hovers else 0.0
        left = self.battery - rate * (now - self.since)
        if left < -TOLERANCE and self._empty_at is None and self.run.conditions.is_calm:
            self._empty_at = self.since + max(self.battery, 0.0) / rate if rate else self.since
        activity: Activity = "hover" if self._hovers else "wait"
        self._record(activity, self.since, now, left, partner=self.trip.recoverer)
        return left

    def _swap(self) -> Steps:
        run, env, fleet = self.run, self.env, self.vehicle.fleet
        if fleet.spare_batteries is not None:
            asked_at = env.now
            yield run.exchange_battery(self)
            if env.now > asked_at:
                self._record_between_flights(
                    "wait", asked_at, env.now, self.battery, "spare battery"
                )
        key = self.queue[0].key if self.queue else self.site
        if seconds := run.conditions.handling_time("swap", key, fleet.swap_time):
            self._record_between_flights("swap", env.now, env.now + seconds, self.health, None)
            yield simpy.Timeout(env, seconds)
        self.battery, self._is_fresh = self.health, True
        self.tell_carriers()

    def _drain(self, leg: Leg) -> Drain:
        if not self._kept_weight:
            return leg.drain
        return self.run.agenda.drain(self.vehicle.fleet.name, leg.payload + self._kept_weight)

    def _share_lasted(self, now: float, seconds: float, used: float) -> tuple[float, str | None]:
        """How much of an activity the drone gets through and, if not all, what befalls it.

        On a calm day it flies on with an empty battery, so that later violations are found too.
        """
        share, fate = 1.0, None
        if self.battery - used < -TOLERANCE and self._empty_at is None:
            covered = self.battery / used if self.battery > 0 else 0.0
            if self.run.conditions.is_calm:
                self._empty_at = now + covered * seconds
            else:
                share, fate = covered, "runs out of battery"
        if now + share * seconds > self._fails_at:
            share, fate = (self._fails_at - now) / seconds if now < self._fails_at else 0.0, "fails"
        return share, fate

    def _judge_battery(self, carrier: "Ground | None") -> None:
        if self._empty_at is not None:
            self.run.violations.append(verdicts.empty_battery(self, carrier, self._empty_at))
            self.run.empty_batteries.append(self.trip.flight.id)
            self._empty_at = None

    def _go_down(self, fate: str) -> None:
        """End the drone's day before its time."""
        now, trip = self.env.now, None if self.phase == "idle" else self.trip
        if self.phase == "waiting":
            self.battery = self._end_wait()
        elif self.aboard:
            self.site = self.run.ground(self.aboard).site
        if trip:
            self._judge_battery(None)
            self.parcels = [leg.destination for leg in trip.legs[self.served : -1]]
            self.flown.append(replace(trip.flight, serves=trip.flight.serves[: self.served]))
            self.recoveries.append(now)
        flight = trip.flight.id if trip else None
        self.run.events.append(
            Event(self.name, "fail", now, now, self.site_id, None, flight, note=fate)
        )
        self.phase, self.left_at, self.since = "out", None, now
        fallback.lose_drone(self, trip, fate)
        self.tell_carriers()

    def _record(
        self,
        activity: Activity,
        start: float,
        end: float,
        left: float,
        to: str | None = None,
        partner: str | None = None,
        note: str | None = None,
    ) -> None:
        """An activity of the flight under way, after which so much battery is ``left``."""
        first = last = None
        if self._is_limited:
            first = left if activity == "recover" else self.battery
            first, last = first if first > 0 else 0.0, left if left > 0 else 0.0
        name, site, flight = self.name, self.run.ids[self.site], self.trip.flight.id
        row = name, activity, start, end, site, to, flight, partner, first, last, note, None, None
        self.run.events.append(event_of(row))

    def _record_between_flights(
        self, activity: Activity, start: float, end: float, left: float, note: str | None
    ) -> None:
        first = last = None
        if self._is_limited:
            first, last = self.battery if self.battery > 0 else 0.0, left if left > 0 else 0.0
        name, site = self.name, self.run.ids[self.site]
        row = name, activity, start, end, site, None, None, None, first, last, note, None, None
        self.run.events.append(event_of(row))
