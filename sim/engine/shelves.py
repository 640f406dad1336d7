"""The spare batteries of a run, on each carrier and at each depot."""

from collections import defaultdict

import simpy

from scenarios.model.scenario import Vehicle
from sim.agenda import Agenda
from sim.battery import Spares

Shelf = tuple[str, str | int]
"""A drone fleet, and the carrier or depot that keeps spares for it."""


class Shelves:
    """On a day under way, the exchanges so far tell which spares are still charging."""

    def __init__(self, env: simpy.Environment, agenda: Agenda) -> None:
        self._env = env
        self._spares: dict[Shelf, Spares] = {}
        self._promised: dict[str, float] = {}
        for shelf, exchanges in _past_exchanges(agenda).items():
            fleet = agenda.scenario.fleets[shelf[0]]
            spares = self._spares[shelf] = Spares(env, fleet, [each[:2] for each in exchanges])
            for (_, _, drone, is_open), time in zip(exchanges, spares.handed_out, strict=True):
                if is_open:
                    self._promised[drone] = time

    def exchange(self, drone: Vehicle, aboard: str | None, used: float) -> simpy.Event:
        if (time := self._promised.pop(drone.name, None)) is not None:
            return self._env.timeout(max(0.0, time - self._env.now))
        shelf = drone.fleet.name, aboard or drone.depot
        if shelf not in self._spares:
            self._spares[shelf] = Spares(self._env, drone.fleet, ())
        return self._spares[shelf].exchange(used)


def used_by(agenda: Agenda, drone: str) -> list[float]:
    """The share of a battery that each past flight used; all of it where that is not known."""
    known = agenda.state.drones[drone].used if drone in agenda.state.drones else ()
    return [*known, *[1.0] * (len(agenda.flown.get(drone, ())) - len(known))]


def _past_exchanges(agenda: Agenda) -> dict[Shelf, list[tuple[float, float, str, bool]]]:
    """In order: when, by which drone, and whether it has yet to fly on the battery it gets."""
    exchanges: dict[Shelf, list[tuple[float, float, str, bool]]] = defaultdict(list)
    for name, progress in agenda.state.drones.items():
        drone, flown = agenda.scenario.vehicles.get(name), agenda.flown.get(name, [])
        if drone is None or drone.fleet.spare_batteries is None:
            continue
        swaps = len(flown) if agenda.queues.get(name) else len(flown) - 1
        for flight, time, used in zip(
            flown[:swaps], progress.recoveries, used_by(agenda, name), strict=False
        ):
            place = agenda.past_recoveries.get(flight.id)
            is_open = flight is flown[-1] and progress.left_at is None
            shelf = drone.fleet.name, place.vehicle if place else drone.depot
            exchanges[shelf].append((time, used, name, is_open))
    return {shelf: sorted(made, key=lambda each: each[0]) for shelf, made in exchanges.items()}
