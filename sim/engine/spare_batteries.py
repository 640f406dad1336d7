"""The spare batteries on each carrier and at each depot."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import simpy

from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Vehicle
from sim.agenda import Agenda

Shelf = tuple[str, str | int]
"""A drone fleet, and the carrier or depot that keeps spares for it."""


class _Exchange(NamedTuple):
    time: float
    used: float
    drone: str
    is_open: bool
    """Whether the drone has yet to fly on the battery that it gets."""


class Spares:
    """The spare batteries of one shelf. The first to be full goes to the first who asked."""

    def __init__(self, env: simpy.Environment, fleet: Fleet, past: Sequence[_Exchange]) -> None:
        assert fleet.spare_batteries is not None
        self._env, self._fleet = env, fleet
        full = [0.0] * min(fleet.spare_batteries, len(past))
        full += sorted(each.time + self._charge_time(each.used) for each in past)
        self.promised = {
            each.drone: max(each.time, time)
            for each, time in zip(past, full, strict=False)
            if each.is_open
        }
        self._charged = simpy.Container(env, init=max(fleet.spare_batteries - len(past), 0))
        for time in full[len(past) :]:
            self._charge(time)

    def exchange(self, drone: str, used: float, since: float) -> simpy.Event:
        """Take a charged battery, once the event occurs, for one on the charger ``since``."""
        if (time := self.promised.pop(drone, None)) is not None:
            return self._env.timeout(max(0.0, time - self._env.now))
        self._charge(max(0.0, self._charge_time(used) - (self._env.now - since)))
        return self._charged.get(1)

    def _charge_time(self, used: float) -> float:
        return self._fleet.charge_time * (used if self._fleet.partial_charge else 1.0)

    def _charge(self, seconds: float) -> None:
        self._env.timeout(seconds).callbacks.append(lambda _: self._shelve())

    def _shelve(self) -> None:
        self._charged.put(1)


class Shelves:
    """The spares of a run. The exchanges so far tell which of them are still charging."""

    def __init__(self, env: simpy.Environment, agenda: Agenda) -> None:
        self._env = env
        self._spares = {
            shelf: Spares(env, agenda.scenario.fleets[shelf[0]], past)
            for shelf, past in _past_exchanges(agenda).items()
        }

    def exchange(
        self, drone: Vehicle, aboard: str | None, used: float, since: float
    ) -> simpy.Event:
        shelf = drone.fleet.name, aboard or drone.depot
        if shelf not in self._spares:
            self._spares[shelf] = Spares(self._env, drone.fleet, ())
        return self._spares[shelf].exchange(drone.name, used, since)


def used_by(agenda: Agenda, drone: str) -> list[float]:
    """The share of a battery that each past flight used; all of it where that is not known."""
    known = agenda.state.drones[drone].used if drone in agenda.state.drones else ()
    return [*known, *[1.0] * (len(agenda.flown.get(drone, ())) - len(known))]


def _past_exchanges(agenda: Agenda) -> dict[Shelf, list[_Exchange]]:
    exchanges: dict[Shelf, list[_Exchange]] = defaultdict(list)
    for name, progress in agenda.state.drones.items():
        drone, flown = agenda.scenario.vehicles.get(name), agenda.flown.get(name, [])
        if drone is None or drone.fleet.spare_batteries is None:
            continue
        swapped = flown if agenda.queues.get(name) else flown[:-1]
        shares = used_by(agenda, name)
        for flight, time, used in zip(swapped, progress.recoveries, shares, strict=False):
            place = agenda.past_recoveries.get(flight.id)
            is_open = flight is flown[-1] and progress.left_at is None
            shelf = drone.fleet.name, place.vehicle if place else drone.depot
            exchanges[shelf].append(_Exchange(time, used, name, is_open))
    return {shelf: sorted(made, key=lambda each: each.time) for shelf, made in exchanges.items()}
