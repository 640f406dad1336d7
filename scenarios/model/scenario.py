"""A scenario as planners and the engine see it: checked, in SI units, with travel times."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenarios.air.airways import Air
from scenarios.arrays import Bools, Floats
from scenarios.files.locations import Origin
from scenarios.model.fleet import Fleet
from scenarios.model.settings import Objective, Rules, Settings
from scenarios.model.sites import Sites
from scenarios.roads.protocol import Roads
from scenarios.saving import given_legs, save

_ROUNDING = 1 + 1e-9


class Break(NamedTuple):
    """A break's length, and the times from time 0 between which it begins."""

    duration: float
    earliest: float
    latest: float


@dataclass(frozen=True)
class Vehicle:
    """One truck, bike or drone. A carried drone has the depots of the vehicle it starts on."""

    name: str
    fleet: Fleet
    depot: int
    end: int
    carrier: str | None = None
    earliest: float = 0.0
    """With ``latest``, the bounds that its shift and its depots put on its start and finish."""
    latest: float = math.inf
    rest_break: Break | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A day's sites, roads, fleets and rules. It pickles whole, with no need of its files."""

    settings: Settings
    sites: Sites
    roads: Roads
    air: Air
    path: Path | None = None
    held_files: Mapping[str, bytes] = field(default_factory=dict)
    """A map or zones that were given in memory, as the files that ``save`` writes."""

    def __repr__(self) -> str:
        fleets = ", ".join(f"{len(self.vehicles_of(f))} {f.name}" for f in self.settings.fleet)
        return f"<Scenario {self.name!r}: {len(self.sites.customers)} customers; {fleets}>"

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the scenario into a folder, or as a ``.toml`` file with its tables beside it.

        Gives the path of a scenario file that loads to the same scenario. Raises InputError rather
        than write over files that were not saved so.
        """
        origin = Origin(self.name, self.name, self.path, self.held_files)
        legs = given_legs(self.settings, self.roads, self.air)
        return save(Path(path), self.settings, self.sites, legs, origin)

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def rules(self) -> Rules:
        return self.settings.rules

    @property
    def objective(self) -> Objective:
        return self.settings.objective

    @cached_property
    def fleets(self) -> dict[str, Fleet]:
        """Every fleet by name, those with no vehicle included."""
        return {fleet.name: fleet for fleet in self.settings.fleet}

    @cached_property
    def vehicles(self) -> dict[str, Vehicle]:
        """Every vehicle by name, fleet by fleet."""
        return {
            vehicle.name: vehicle
            for fleet in self.settings.fleet
            for vehicle in self.vehicles_of(fleet)
        }

    @cached_property
    def ground_vehicles(self) -> tuple[Vehicle, ...]:
        return tuple(v for v in self.vehicles.values() if not v.fleet.is_drone)

    @cached_property
    def depot_drones(self) -> tuple[Vehicle, ...]:
        return tuple(v for v in self.vehicles.values() if v.fleet.is_drone and not v.carrier)

    @cached_property
    def carried_drones(self) -> tuple[Vehicle, ...]:
        return tuple(v for v in self.vehicles.values() if v.carrier)

    def vehicles_of(self, fleet: Fleet) -> list[Vehicle]:
        """A fleet's vehicles, counted on through its depots in file order, or its carriers."""
        homes: list[tuple[int, int, str | None]]
        if fleet.carrier:
            carriers = self.vehicles_of(self.fleets[fleet.carrier])
            homes = [(carrier.depot, carrier.end, carrier.name) for carrier in carriers]
        else:
            homes = [
                (depot, self.sites.index[fleet.end] if fleet.end else depot, None)
                for depot in self.sites.depots.tolist()
            ]
        places = [home for home in homes for _ in range(fleet.count_at(self.sites.ids[home[0]]))]
        return [
            self._vehicle(f"{fleet.name}-{number}", fleet, *place)
            for number, place in enumerate(places, start=1)
        ]

    def _vehicle(
        self, name: str, fleet: Fleet, depot: int, end: int, carrier: str | None
    ) -> Vehicle:
        if carrier:
            return Vehicle(name, fleet, depot, end, carrier)
        window, sites, keys = self.settings.window, self.sites, fleet.rest_break
        begins, ends = window(fleet.shift_start, fleet.shift_end)
        earliest = max(begins, sites.earliest.item(depot))
        latest = min(ends, sites.latest.item(depot), sites.latest.item(end))
        rest = Break(keys.duration, *window(keys.earliest, keys.latest)) if keys else None
        return Vehicle(name, fleet, depot, end, None, earliest, latest, rest)

    def service_times(self, fleet: Fleet) -> Floats:
        """Seconds that the fleet spends delivering at each site; zero at depots and pads."""
        own = self.sites.service_time
        return np.where(np.isnan(own), fleet.service_time, own) * self.sites.is_customer

    def may_serve(self, fleet: Fleet) -> Bools:
        """The customers that ``served_by``, capacity, payload and no-fly zones leave to a fleet.

        Whether a battery reaches them depends on the plan, and is not looked at.
        """
        sites = self.sites
        allowed = np.array([not names or fleet.name in names for names in sites.served_by], bool)
        allowed &= sites.is_customer
        if fleet.parcel_limit is not None:
            allowed &= sites.parcels <= fleet.parcel_limit
        if fleet.max_payload is not None:
            allowed &= sites.weight <= fleet.max_payload * _ROUNDING
        if fleet.is_drone:
            allowed &= self.air.open
        return allowed

    def may_visit(self, fleet: Fleet) -> Bools:
        """The customers that a fleet may serve, its depots and, on the ground, the pads."""
        visited = self.may_serve(fleet) | (self.sites.is_pad & (not fleet.is_drone))
        for vehicle in self.vehicles_of(fleet):
            visited[[vehicle.depot, vehicle.end]] = True
        return visited

    def why_barred(self, fleet: Fleet, customer: int) -> str | None:
        """Why ``may_serve`` leaves out a customer, or the fleet is empty; else None."""
        sites, name = self.sites, fleet.name
        parcels, weight = sites.parcels[customer], sites.weight[customer]
        if sites.served_by[customer] and name not in sites.served_by[customer]:
            return f"its served_by leaves out {name}"
        if not self.vehicles_of(fleet):
            return f"fleet {name} has no vehicles"
        if fleet.parcel_limit is not None and parcels > fleet.parcel_limit:
            return f"its {parcels} parcels exceed the capacity of {name}, {fleet.parcel_limit}"
        if fleet.max_payload is not None and weight > fleet.max_payload * _ROUNDING:
            return f"its {weight:g} kg exceed the max_payload of {name}, {fleet.max_payload:g} kg"
        if fleet.is_drone and not self.air.open[customer]:
            return f"it lies in a no-fly zone, closed to {name}"
        return None
