"""The ways in which others can serve a customer who has lost their vehicle, or fetch a drone."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count, pairwise
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from scenarios.model.scenario import Vehicle
from scenarios.roads.spots import End, nearest_site
from sim.battery import TOLERANCE
from sim.conditions.day_conditions import Conditions
from sim.dispatch import order_changes
from sim.dispatch.knowledge import Knowledge
from sim.dispatch.orders import Orders, Orphan
from sim.dispatch.rough_schedules import Gap, RoughSchedule
from sim.plan import Flight
from sim.state import Downed

MOST_OF_A_KIND = 3
Where = TypeVar("Where")


class Guess(NamedTuple):
    """What an option does to the day, by the rough schedules. The lesser is the better."""

    endangers: bool
    """Whether a drone in the air would have to wait too long."""
    seconds_over: float
    aim: float
    added: float


class Option(NamedTuple):
    guess: Guess
    kind: Literal["drive", "fly", "fetch", "leave out"]
    vehicle: str | None
    site: str
    apply: Callable[[], Orders]


@dataclass
class Handover:
    """Deals with one downed drone or orphan after another, until none is left."""

    known: Conditions
    knowledge: Knowledge
    reserve: float
    refused: Collection[tuple[str, str]]
    """Drones with the customers of their cancelled flights, lest one be offered again."""
    _schedules: dict[str, RoughSchedule] = field(default_factory=dict)

    def settle(
        self, orders: Orders, choose: Callable[[Orders, list[Option]], Option] | None = None
    ) -> Orders:
        """With no ``choose``, each option is the one that looks best."""
        while orders.waiting:
            if orders.unfetched and self._is_home(orders, orders.unfetched[0]):
                orders = order_changes.take_in(orders)
                continue
            if orders.unfetched:
                options = self._to_fetch(orders, orders.unfetched[0])
            else:
                options = self._to_serve(orders, orders.orphans[0])
            if not options:
                orders = order_changes.give_up(orders)
            else:
                orders = (choose(orders, options) if choose and options[1:] else options[0]).apply()
        return orders

    def _is_home(self, orders: Orders, downed: Downed) -> bool:
        """A depot drone that lies at a depot needs no vehicle."""
        scenario = orders.agenda.scenario
        depots = scenario.sites.xy[scenario.sites.depots]
        is_at_depot = bool((np.hypot(*(depots - downed.point).T) < 1e-6).any())
        return is_at_depot and not scenario.vehicles[downed.drone].carrier

    def _fleet(self, orders: Orders) -> list[RoughSchedule]:
        """The ground vehicles that work. One that is not used stands for all its like."""
        agenda, found, kinds = orders.agenda, [], set()
        for vehicle in agenda.scenario.ground_vehicles:
            name, kind = vehicle.name, (vehicle.fleet.name, vehicle.depot)
            if agenda.state.has_failed(name) or (name not in orders.routes and kind in kinds):
                continue
            if name not in orders.routes:
                kinds.add(kind)
            stops = orders.route(vehicle)
            if name not in self._schedules or self._schedules[name].stops != stops:
                self._schedules[name] = RoughSchedule(
                    agenda, self.known, self.knowledge, vehicle, stops
                )
            found.append(self._schedules[name])
        return found

    def _to_serve(self, orders: Orders, orphan: Orphan) -> list[Option]:
        fleet, sites = self._fleet(orders), orders.agenda.scenario.sites
        busy = self._depot_drones(orders)
        end = max([*(each.finish for each in fleet if not each.is_unused), *busy.values(), 0.0])
        holders = [schedule for schedule in fleet if schedule.vehicle.name == orphan.holder]
        options = [o for schedule in holders for o in self._by_road(orders, orphan, schedule, end)]
        if not options or orphan.may_be_replaced:
            orphan = orphan._replace(holder=None)
            by_road = (
                o for schedule in fleet for o in self._by_road(orders, orphan, schedule, end)
            )
            by_air = (
                o for name in busy for o in self._by_air(orders, orphan, name, busy[name], end)
            )
            options += [*_best(by_road), *_best(by_air)]
        if options and (penalty := sites.penalty.item(orphan.site)) < math.inf:
            by_cost = orders.agenda.scenario.objective.minimize == "cost"
            guess, site = (
                Guess(False, 0.0, penalty if by_cost else math.inf, 0.0),
                sites.ids[orphan.site],
            )
            leave_out = partial(order_changes.give_up, orders, "it is left out at its penalty")
            options.append(Option(guess, "leave out", None, site, leave_out))
        return sorted(options, key=_guess_of)

    def _by_road(
        self, orders: Orders, orphan: Orphan, schedule: RoughSchedule, end: float
    ) -> list[Option]:
        vehicle, site, agenda = schedule.vehicle, orphan.site, orders.agenda
        if not agenda.lookups.may_serve[vehicle.fleet.name][site]:
            return []
        may_go_again = vehicle.fleet.reloads or schedule.is_unused
        gaps = (
            gap
            for gap in schedule.gaps
            if (schedule.has_room(gap, [site]) if gap.round else orphan.holder)
            and (may_go_again or gap.position < len(schedule.stops))
        )
        guesses = [
            (self._guess(schedule, gap, calls, end), (gap.position, calls[-1] == site))
            for gap in gaps
            for calls in _sequences(site, gap.via)
        ]
        serve, customer = (
            partial(order_changes.deliver, orders, orphan, vehicle),
            agenda.scenario.sites.ids[site],
        )
        return [
            Option(guess, "drive", vehicle.name, customer, partial(serve, *place))
            for guess, place in _promising(guesses)
        ]

    def _guess(self, schedule: RoughSchedule, gap: Gap, calls: Sequence[End], end: float) -> Guess:
        """For calling at some spots and customers on one leg."""
        scenario, fleet = self.known.scenario, schedule.vehicle.fleet
        sites, time, late, driven = scenario.sites, gap.leaves, 0.0, -gap.seconds
        for number, (origin, to) in enumerate(pairwise([gap.origin, *calls, gap.to])):
            seconds = schedule.drive(origin, to)
            time, driven = time + seconds, driven + seconds
            if isinstance(to, tuple):
                time += self.known.fetch_time
            elif number < len(calls):
                late += max(0.0, time - sites.latest.item(to))
                time = max(time, sites.earliest.item(to)) + schedule.service(to)
        if time == math.inf:
            return Guess(True, math.inf, math.inf, math.inf)
        delay = time - (
            schedule.finish if gap.position == len(schedule.stops) else gap.leaves + gap.seconds
        )
        late, longer = late + max(0.0, delay - gap.slack), max(0.0, delay - gap.idle)
        if scenario.objective.minimize == "makespan":
            return Guess(delay > gap.spare, late, max(end, schedule.finish + longer), delay)
        cost = fleet.fixed_cost * schedule.is_unused + fleet.cost_per_hour * longer / 3600
        cost += fleet.cost_per_km * driven * schedule.speed / 1000
        return self._priced(Guess(delay > gap.spare, late, cost, delay))

    def _priced(self, guess: Guess) -> Guess:
        """With lateness as a cost, if it has a price."""
        if (price := self.known.scenario.objective.late_cost_per_hour) is None:
            return guess
        return guess._replace(seconds_over=0.0, aim=guess.aim + price * guess.seconds_over / 3600)

    def _depot_drones(self, orders: Orders) -> dict[str, float]:
        """About when each of those that work is through with its flights."""
        agenda, state = orders.agenda, orders.agenda.state
        free = self.known.grounded_until(state.now)
        drones = (each for each in agenda.scenario.depot_drones if not state.has_failed(each.name))
        busy = {drone.name: 0.0 for drone in drones if free < math.inf}
        for flight in orders.flights:
            if flight.drone in busy:
                course, planned = agenda.lookups.course(flight), agenda.courses.get(flight.id)
                start = max(busy[flight.drone], free, course.drone.earliest, flight.not_before or 0)
                if planned and planned.in_air:
                    start = state.of_drone(course.drone).left_at or 0.0
                busy[flight.drone] = (
                    start + self.knowledge.need(course).seconds + _turnaround(course.drone)
                )
        return busy

    def _by_air(
        self, orders: Orders, orphan: Orphan, name: str, busy: float, end: float
    ) -> Iterator[Option]:
        agenda, scenario, site = orders.agenda, orders.agenda.scenario, orphan.site
        drone, sites, now = scenario.vehicles[name], scenario.sites, agenda.state.now
        fleet, depot, customer = drone.fleet, sites.ids[drone.depot], sites.ids[site]
        metres = sum(
            scenario.air.distances.item(*leg) for leg in pairwise([drone.depot, site, drone.depot])
        )
        may_serve = agenda.lookups.may_serve[fleet.name][site] and metres < math.inf
        if not may_serve or (name, customer) in self.refused:
            return
        taken = {flight.id for flight in (*agenda.plan.flights, *orders.flights)}
        flight = Flight(
            next(i for n in count(1) if (i := f"extra-{n}") not in taken),
            name,
            depot,
            (customer,),
            depot,
        )
        course = agenda.lookups.course(flight)
        need, reserve = self.knowledge.need(course), max(self.reserve, fleet.reserve)
        if need.battery > self.knowledge.battery(course) - reserve + TOLERANCE:
            return
        out = fleet.launch_time + course.legs[0].vertical + self.knowledge.cruise_times(course)[0]
        flight = replace(flight, not_before=max(now, sites.earliest.item(site) - out))
        free = max(self.known.grounded_until(now), drone.earliest, flight.not_before or 0.0)
        takes, closes = need.seconds + _turnaround(drone), sites.latest.item(site)
        finish = max(busy, free) + takes
        # A flight that would be late at the end of the queue may go first.
        for goes_first in (False, True)[: 1 + (busy > free and busy + out > closes)]:
            late = max(0.0, (free if goes_first else max(busy, free)) + out - closes)
            late += max(0.0, finish - drone.latest)
            guess = Guess(False, late, max(end, finish), takes)
            if scenario.objective.minimize == "cost":
                cost = fleet.cost_per_flight + fleet.cost_per_km * metres / 1000
                cost += fleet.fixed_cost * (not busy and not agenda.flown.get(name))
                cost += fleet.cost_per_hour * need.seconds / 3600
                guess = self._priced(Guess(False, late, cost, takes))
            yield Option(
                guess, "fly", name, customer, partial(order_changes.fly, orders, flight, goes_first)
            )

    def _to_fetch(self, orders: Orders, downed: Downed) -> list[Option]:
        """The vehicle that can be there soonest goes, at one point of its route or another."""
        agenda, fleet = orders.agenda, self._fleet(orders)
        sites = agenda.scenario.sites

        def arrival(schedule: RoughSchedule) -> float:
            gap, there = schedule.gaps[0], downed.point
            is_way_back = schedule.drive(there, gap.to) < math.inf
            return gap.leaves + schedule.drive(gap.origin, there) if is_way_back else math.inf

        schedule = min(fleet, key=arrival, default=None)
        if schedule is None or arrival(schedule) == math.inf:
            return []
        vehicle, end = schedule.vehicle, max(each.finish for each in fleet)
        near = nearest_site(sites, downed.point)
        may_serve = agenda.lookups.may_serve[vehicle.fleet.name]
        parcels = [sites.index[site] for site in downed.parcels if may_serve[sites.index[site]]]
        options: list[Option] = []
        has_help = len(fleet) > 1 or agenda.scenario.depot_drones
        for kept in (parcels, [])[: 1 + bool(parcels)]:
            if options and not has_help:
                break
            gaps = (
                gap
                for gap in schedule.gaps[:-1] or schedule.gaps
                if not kept or schedule.has_room(gap, kept)
            )
            guesses = [
                (self._guess(schedule, g, [*g.via, downed.point, *kept], end), g) for g in gaps
            ]
            fetch = partial(order_changes.fetch, orders, vehicle, near, kept)
            options += (
                Option(guess, "fetch", vehicle.name, near, partial(fetch, gap.position))
                for guess, gap in _promising(guesses)[: 1 if parcels and not kept else None]
            )
        return options


def _sequences(site: int, via: Sequence[End]) -> list[list[End]]:
    return [[*via, site], [site, *via]] if via else [[site]]


def _turnaround(drone: Vehicle) -> float:
    fleet = drone.fleet
    charging = (
        0.0 if fleet.spare_batteries is None else fleet.charge_time / (fleet.spare_batteries + 1)
    )
    return fleet.launch_time + fleet.recovery_time + fleet.swap_time + charging


def _guess_of(option: Option) -> Guess:
    return option.guess


def _best(options: Iterator[Option]) -> list[Option]:
    return sorted(options, key=_guess_of)[:MOST_OF_A_KIND]


def _promising(guesses: list[tuple[Guess, Where]]) -> list[tuple[Guess, Where]]:
    """The best leg and, if one that keeps a drone waiting would be better, that too."""
    ranked = [
        (
            guess.endangers,
            round(guess.seconds_over, 6),
            round(guess.aim, 6),
            round(guess.added, 6),
            n,
        )
        for n, (guess, _) in enumerate(guesses)
        if guess.added < math.inf
    ]
    if not ranked:
        return []
    safest, boldest = min(ranked), min(ranked, key=lambda rank: rank[1:])
    return [guesses[rank[-1]] for rank in dict.fromkeys([safest, boldest])]
