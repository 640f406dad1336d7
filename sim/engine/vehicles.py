"""The vehicles of one run."""

import simpy

from sim.agenda import Agenda
from sim.conditions.day_conditions import Conditions
from sim.engine.actor import Radio, Surroundings
from sim.engine.drone import Drone
from sim.engine.ground import Ground
from sim.engine.journal import Journal
from sim.engine.spare_batteries import Shelves
from sim.events import FAILS, Event
from sim.state import DayState


class Vehicles:
    """Those that the plan does not use get a process only when they are called on."""

    _around: Surroundings

    def __init__(
        self, env: simpy.Environment, conditions: Conditions, journal: Journal, agenda: Agenda
    ) -> None:
        self.env, self.conditions, self.journal, self.agenda = env, conditions, journal, agenda
        self.grounds: dict[str, Ground] = {}
        self.drones: dict[str, Drone] = {}
        self._shelves = Shelves(env, agenda)

    def start(self, radio: Radio) -> None:
        self._around = Surroundings(self.env, self.conditions, self.journal, radio)
        self._call_on_new()

    def follow(self, agenda: Agenda) -> None:
        """Give all their orders anew."""
        self._note_idle_failures(agenda.state)
        self.agenda = agenda
        self.journal.given_up.update(agenda.state.given_up)
        self.journal.lying = {downed.drone: downed for downed in agenda.downed}
        for drone in self.drones.values():
            drone.follow(agenda)
        for vehicle in self.grounds.values():
            vehicle.follow(agenda)
        self._call_on_new()

    def dismiss(self) -> None:
        """Undo the circles of references, which only the garbage collector could free."""
        for actors in (self.grounds, self.drones):
            while actors:
                actors.popitem()[1].dismiss()
        del self._around

    def _note_idle_failures(self, state: DayState) -> None:
        """A log must tell of whatever a decision rests on."""
        scenario, now, before = self.agenda.scenario, state.now, self.agenda.state
        out = {name for name, each in self.grounds.items() if each.failed}
        out |= {name for name, each in self.drones.items() if each.phase == "out"}
        failed = [name for name, each in state.ground.items() if each.failed]
        failed += (name for name, each in state.drones.items() if each.failed)
        for name in failed:
            if name not in out and not before.has_failed(name):
                idle, vehicle = self.grounds.get(name), scenario.vehicles[name]
                site = idle.site_id if idle else scenario.sites.ids[vehicle.depot]
                note = FAILS if vehicle.fleet.is_drone else None
                self.journal.noticed.append(Event(name, "fail", now, now, site, note=note))

    def _call_on_new(self) -> None:
        agenda, vehicles = self.agenda, self.agenda.scenario.vehicles
        for name in agenda.routes:
            if name not in self.grounds:
                self.grounds[name] = Ground(self._around, agenda, vehicles[name], self.drones)
        for name in agenda.flown:
            if name not in self.drones:
                self.drones[name] = Drone(self._around, agenda, vehicles[name], self._shelves)
