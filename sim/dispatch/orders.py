"""The orders of a day under way, in a form that is easy to amend."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.model.scenario import Vehicle
from sim.agenda import Agenda
from sim.events import Contingency, ContingencyKind
from sim.plan import Action, Flight, Plan, Route, Stop
from sim.state import Downed


class DueStop(NamedTuple):
    """A stop with what is still to be done there, and on the way to it."""

    site: int
    actions: tuple[Action, ...] = ()
    fetches: tuple[Downed, ...] = ()


class Orphan(NamedTuple):
    """A customer whom nobody is to serve any more."""

    site: int
    holder: str | None
    """The working vehicle that has the parcels; None if they, or replacements, are at a depot."""
    cause: str
    may_be_replaced: bool = False
    """Whether others may take replacements, although its holder could deliver."""


@dataclass(frozen=True, eq=False)
class Orders:
    """An agenda with amendments. Nobody changes the site of a route's first stop."""

    agenda: Agenda
    routes: Mapping[str, tuple[DueStop, ...]]
    flights: tuple[Flight, ...]
    """Those in the air, and those to come."""
    unfetched: tuple[Downed, ...] = ()
    orphans: tuple[Orphan, ...] = ()
    out_of_reach: tuple[Downed, ...] = ()
    """Drones that no vehicle can fetch."""
    replaced: frozenset[str] = frozenset()
    """Customers whose parcels now leave from a depot."""
    given_up: tuple[tuple[str, str], ...] = ()
    notes: tuple[Contingency, ...] = ()

    @classmethod
    def of(cls, agenda: Agenda) -> "Orders":
        index, routes = agenda.scenario.sites.index, {}
        for name, timed in agenda.stops.items():
            stops: list[DueStop] = []
            for (position, planned, _), stop in zip(
                agenda.remaining_stops(name), timed, strict=True
            ):
                due = DueStop(index[stop.at], stop.actions, agenda.fetches(name, position))
                if not stops or _has_purpose(agenda, due, stops[-1], bool(planned.actions)):
                    stops.append(due)
            routes[name] = tuple(stops)
        flights = tuple(course.flight for course in agenda.courses.values())
        return cls(agenda, routes, flights, tuple(d for d in agenda.downed if not d.fetcher))

    @property
    def waiting(self) -> int:
        return len(self.unfetched) + len(self.orphans)

    def route(self, vehicle: Vehicle) -> tuple[DueStop, ...]:
        return self.routes.get(vehicle.name) or (DueStop(vehicle.depot),)

    def with_route(self, name: str, stops: Iterable[DueStop]) -> "Orders":
        return replace(self, routes={**self.routes, name: tuple(stops)})

    def noting(
        self,
        kind: ContingencyKind,
        vehicle: str,
        site: str,
        message: str,
        flight: str | None = None,
    ) -> "Orders":
        note = Contingency(kind, vehicle, site, self.agenda.state.now, flight, message)
        return replace(self, notes=(*self.notes, note))

    def orphaning(
        self, customers: Iterable[str], cause: str, may_be_replaced: bool = False
    ) -> "Orders":
        state, sites = self.agenda.state, self.agenda.scenario.sites
        added = []
        for site in customers:
            holder = state.holder.get(site)
            is_held = holder in state.ground and not state.has_failed(holder)
            added.append(
                Orphan(sites.index[site], holder if is_held else None, cause, may_be_replaced)
            )
        orphans = sorted((*self.orphans, *added), key=lambda each: sites.latest.item(each.site))
        return replace(self, orphans=tuple(orphans))

    def without_flights(self, flights: Iterable[str]) -> "Orders":
        struck = set(flights)
        routes = {
            name: tuple(self._stops_without(stops, struck)) for name, stops in self.routes.items()
        }
        kept = tuple(flight for flight in self.flights if flight.id not in struck)
        return replace(self, routes=routes, flights=kept)

    def without_deliveries(self, name: str, customers: Collection[str]) -> "Orders":
        ids, (here, *ahead) = self.agenda.scenario.sites.ids, self.routes[name]
        stops: list[DueStop] = []
        for stop in (here, *ahead):
            kept = (
                a for a in stop.actions if a.type != "deliver" or ids[stop.site] not in customers
            )
            due = stop._replace(actions=tuple(kept))
            if not stops or _has_purpose(self.agenda, due, stops[-1], bool(stop.actions)):
                stops.append(due)
        return self.with_route(name, stops)

    def with_fetches_undone(self) -> "Orders":
        """With no plan for the drones that nobody is on the way to, nor for their parcels."""
        orders = self
        for name, (here, *ahead) in self.routes.items():
            if undone := [downed for stop in ahead for downed in stop.fetches]:
                orders = orders.with_route(name, [here, *(s._replace(fetches=()) for s in ahead)])
                orders = orders.without_deliveries(name, {s for d in undone for s in d.parcels})
                orders = replace(orders, unfetched=(*orders.unfetched, *map(unassigned, undone)))
        return orders

    def as_agenda(self) -> Agenda:
        """Its state holds the plan that these orders make."""
        old, state, scenario = self.agenda, self.agenda.state, self.agenda.scenario
        ground, routes, downed = dict(state.ground), [], [*self.unfetched, *self.out_of_reach]
        for name, stops in self.routes.items():
            vehicle = scenario.vehicles[name]
            progress = state.of_ground(vehicle)
            if old.is_idle(name) and (stops[0].actions or len(stops) > 1):
                ground[name] = replace(progress, since=max(progress.since, state.now))
            routes.append(self._whole_route(vehicle, stops))
            for position, stop in enumerate(stops, start=progress.stop):
                downed += (replace(each, fetcher=name, before=position) for each in stop.fetches)
        flown = (flight for flights in old.flown.values() for flight in flights)
        plan = Plan(tuple(routes), (*flown, *self.flights), old.plan.provenance)
        given_up = {**state.given_up, **dict(self.given_up)}
        gone = self.replaced.union(given_up, *(each.parcels for each in self.unfetched))
        holder = {site: name for site, name in state.holder.items() if site not in gone}
        amended = replace(
            state, plan=plan, ground=ground, holder=holder, given_up=given_up, downed=tuple(downed)
        )
        return Agenda(scenario, plan, amended, old.lookups, check=False)

    def _whole_route(self, vehicle: Vehicle, stops: tuple[DueStop, ...]) -> Route:
        ids, planned = self.agenda.scenario.sites.ids, self.agenda.routes.get(vehicle.name)
        *passed, here = self.agenda.history(vehicle)
        ahead = (Stop(ids[stop.site], stop.actions) for stop in stops[1:])
        whole = (*passed, Stop(here.at, here.actions + stops[0].actions), *ahead)
        return Route(vehicle.name, whole, planned.start if planned else None)

    def _stops_without(self, stops: tuple[DueStop, ...], flights: set[str]) -> Iterator[DueStop]:
        last = None
        for stop in stops:
            kept = stop._replace(actions=tuple(a for a in stop.actions if a.flight not in flights))
            if last is None or _has_purpose(self.agenda, kept, last, bool(stop.actions)):
                yield (last := kept)


def unassigned(downed: Downed) -> Downed:
    return replace(downed, fetcher=None, before=None)


def _has_purpose(agenda: Agenda, stop: DueStop, last: DueStop, had_actions: bool) -> bool:
    """A stop that never had an action may be a short cut."""
    if stop.actions or stop.fetches:
        return True
    return stop.site != last.site if agenda.lookups.is_depot[stop.site] else not had_actions
