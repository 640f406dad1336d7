"""The keys of a ``[[fleet]]``. Values are in SI units; None means no limit."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from scenarios.model.key_faults import given_keys, refuse
from scenarios.model.key_types import (
    Capacity,
    Count,
    CountByDepot,
    Name,
    Names,
    PartShare,
    Price,
    TimeOfDay,
    means_no_limit,
    or_unlimited,
)
from scenarios.model.table_model import TableModel
from scenarios.model.units import Joules, Kilograms, Seconds, Speed, Watts

ProfileName = Literal["truck", "van", "motorbike", "bike", "foot"]

_GROUND_KEYS = ("end", "reload_time", "profile", "gross_weight", "rest_break", "reloads")
_DRONE_KEYS = (
    *("carrier", "launch_time", "recovery_time", "swap_time", "takeoff_time", "landing_time"),
    *("endurance", "battery", "power", "spare_batteries", "charge_time"),
    *("reserve", "partial_charge", "cost_per_flight"),
)
_SHIFT_KEYS = ("shift_start", "shift_end", "max_duration")


class BreakKeys(TableModel):
    """A driver's break. ``earliest`` and ``latest`` bound its beginning."""

    duration: Seconds
    earliest: TimeOfDay
    latest: TimeOfDay


class Power(TableModel):
    """Watts drawn in each phase of flight, linear between payloads."""

    payload: tuple[Kilograms, ...] = Field(min_length=1)
    takeoff: tuple[Watts, ...]
    cruise: tuple[Watts, ...]
    landing: tuple[Watts, ...]
    hover: tuple[Watts, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(heavier <= lighter for lighter, heavier in pairwise(self.payload)):
            raise ValueError(f"payload = {list(self.payload)}: must rise from each to the next")
        refuse(
            f"{phase} = {list(watts)}: needs one value for each of the {len(self.payload)} payloads"
            for phase, watts in self
            if len(watts) != len(self.payload)
        )
        return self


class Fleet(TableModel):
    """Vehicles of one type."""

    name: Name
    kind: Literal["ground", "drone"]
    carrier: Name | None = None
    count: CountByDepot = 1
    depots: Names | None = None
    speed: Speed | None = None
    service_time: Seconds = 0.0
    capacity: Capacity | None = None
    end: Name | None = None
    reload_time: Seconds = 0.0
    profile: ProfileName = "truck"
    gross_weight: Kilograms | None = None
    launch_time: Seconds = 0.0
    recovery_time: Seconds = 0.0
    swap_time: Seconds = 0.0
    takeoff_time: Seconds = 0.0
    landing_time: Seconds = 0.0
    max_payload: Annotated[Kilograms | None, or_unlimited(Kilograms)] = None
    endurance: Annotated[Seconds | None, or_unlimited(Seconds)] = None
    battery: Annotated[Joules | None, or_unlimited(Joules)] = None
    power: Power | None = None
    spare_batteries: Annotated[Count | None, or_unlimited(Count)] = None
    charge_time: Seconds = 0.0
    reserve: PartShare = 0.0
    partial_charge: bool = False
    shift_start: TimeOfDay | None = None
    shift_end: Annotated[TimeOfDay | None, or_unlimited(TimeOfDay)] = None
    max_duration: Annotated[Seconds | None, or_unlimited(Seconds)] = None
    rest_break: BreakKeys | None = Field(default=None, alias="break")
    reloads: bool = True
    fixed_cost: Price = 0.0
    cost_per_km: Price = 0.0
    cost_per_hour: Price = 0.0
    cost_per_flight: Price = 0.0
    co2_per_km: Price = 0.0

    @property
    def is_drone(self) -> bool:
        return self.kind == "drone"

    @property
    def parcel_limit(self) -> int | None:
        """Parcels per flight, or between two depot stops; None when there is no limit."""
        if self.capacity is None:
            return 1 if self.is_drone else None
        return None if self.capacity == "unlimited" else self.capacity

    @property
    def may_reload(self) -> bool:
        """Whether a ground vehicle has a limit on its load, and may return for more."""
        return self.reloads and (self.parcel_limit is not None or self.max_payload is not None)

    def count_at(self, depot: str) -> int:
        """Vehicles at a depot; for carried drones, on each carrier from there."""
        if self.depots is not None and depot not in self.depots:
            return 0
        return self.count if isinstance(self.count, int) else self.count.get(depot, 0)

    @model_validator(mode="before")
    @classmethod
    def _drop_power_of_endless_battery(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and means_no_limit(keys.get("battery")):
            return {**keys, "power": None}
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.count, dict) and self.depots is not None and not self.carrier:
            refuse(
                f"count names the depot {depot!r}, which depots leaves out; give only the count"
                for depot in self.count
                if depot not in self.depots
            )
        if self.is_drone:
            refuse(self._drone_faults())
        else:
            refuse(f"{key}: applies only to drones" for key in given_keys(self, _DRONE_KEYS))
        return self

    def _drone_faults(self) -> Iterator[str]:
        for key in given_keys(self, _GROUND_KEYS):
            yield f"{key}: applies only to ground fleets"
        if self.speed is None:
            yield "speed is missing"
        if self.carrier and self.depots is not None:
            yield f"depots = {list(self.depots)}: carried drones start where their carriers do"
        if self.carrier:
            for key in given_keys(self, _SHIFT_KEYS):
                yield f"{key}: carried drones work when their carriers do"
            if not isinstance(self.count, int):
                yield "count: expected the number of drones on each carrier"
        if self.endurance == 0:
            yield "endurance = 0: must be greater than 0; for no drones, set count = 0"
        if self.battery is not None and self.endurance is not None:
            yield "give either endurance, or battery and power, not both"
        elif self.battery is not None and self.power is None:
            yield "battery needs a power table; to give a time per battery, use endurance"
        elif self.battery is None and self.power is not None:
            yield "power needs a battery, such as battery = '500 Wh'"
