"""The keys of a scenario file. Values are in SI units; None means no limit."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, time
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from scenarios.errors import suggestion
from scenarios.model.clock import parse_start
from scenarios.model.key_types import (
    Capacity,
    Count,
    Encoding,
    FileName,
    Name,
    Names,
    Share,
    Start,
    means_no_limit,
    or_unlimited,
)
from scenarios.model.perturbations import Perturbations
from scenarios.model.table_model import TableModel
from scenarios.model.units import Joules, Kilograms, Metres, Seconds, Speed, Watts, unit_size
from scenarios.model.validation import shown

ProfileName = Literal["truck", "van", "motorbike", "bike", "foot"]
SiteColumn = Literal[
    "id", "type", "x", "y", "lat", "lon", "weight", "parcels", "service_time", "served_by"
]

_GROUND_KEYS = ("end", "reload_time", "profile", "gross_weight")
_DRONE_KEYS = (
    *("carrier", "launch_time", "recovery_time", "swap_time", "takeoff_time", "landing_time"),
    *("max_payload", "endurance", "battery", "power", "spare_batteries", "charge_time"),
)
_NETWORK_KEYS = ("max_snap", "speeds")
_SYNTHETIC_KEYS = (*_NETWORK_KEYS, "seed", "block", "arterial_every", "one_way", "missing")
_ROAD_KEYS = {
    "matrix": ("file", "unit", "symmetric", "sheet", "encoding", "decimal"),
    "osm": (*_NETWORK_KEYS, "file", "overpass_url", "download_timeout", "margin"),
    "grid": _SYNTHETIC_KEYS,
    "radial": (*_SYNTHETIC_KEYS, "spokes"),
}


def _refuse(faults: Iterable[str]) -> None:
    if text := "\n".join(faults):
        raise ValueError(text)


def _given(table: TableModel, keys: Iterable[str]) -> Iterator[str]:
    """``key = value`` for each of the keys that is not at its default."""
    for key in keys:
        value = getattr(table, key)
        if value != type(table).model_fields[key].get_default(call_default_factory=True):
            yield key if isinstance(value, TableModel) else f"{key} = {shown(value)}"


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
        _refuse(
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
    count: Count = 1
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

    @property
    def is_drone(self) -> bool:
        return self.kind == "drone"

    @property
    def parcel_limit(self) -> int | None:
        """Parcels per flight, or between two depot stops; None when there is no limit."""
        if self.capacity is None:
            return 1 if self.is_drone else None
        return None if self.capacity == "unlimited" else self.capacity

    @model_validator(mode="before")
    @classmethod
    def _drop_power_of_endless_battery(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and means_no_limit(keys.get("battery")):
            return {**keys, "power": None}
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.is_drone:
            _refuse(self._drone_faults())
        else:
            _refuse(f"{key}: applies only to drones" for key in _given(self, _DRONE_KEYS))
        return self

    def _drone_faults(self) -> Iterator[str]:
        for key in _given(self, _GROUND_KEYS):
            yield f"{key}: applies only to ground fleets"
        if self.speed is None:
            yield "speed is missing"
        if self.carrier and self.depots is not None:
            yield f"depots = {list(self.depots)}: carried drones start where their carriers do"
        if self.endurance == 0:
            yield "endurance = 0: must be greater than 0; for no drones, set count = 0"
        if self.battery is not None and self.endurance is not None:
            yield "give either endurance, or battery and power, not both"
        elif self.battery is not None and self.power is None:
            yield "battery needs a power table; to give a time per battery, use endurance"
        elif self.battery is None and self.power is not None:
            yield "power needs a battery, such as battery = '500 Wh'"


class Rules(TableModel):
    """What a plan may do, and how its makespan is counted."""

    return_to_launch: bool = True
    change_vehicle: bool = False
    land_at_depot: bool = True
    revisit: bool = False
    wait_in_air: bool = True
    wait_for_drones: bool = True
    flights_per_stop: Annotated[Count | None, or_unlimited(Count)] = None
    stop_order: Literal["free", "fixed"] = "free"


class TableFormat(TableModel):
    """What a table's file cannot always say about itself."""

    sheet: Name | None = None
    encoding: Encoding | None = None
    decimal: Literal[".", ","] | None = None


class MatrixFormat(TableFormat):
    """How to read a table of legs."""

    unit: str | None = None
    symmetric: bool = False

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.unit and not (unit_size(self.unit, "time") or unit_size(self.unit, "length")):
            raise ValueError(f"unit = {self.unit!r}: expected a unit such as 'min' or 'km'")
        return self


class RoadSettings(MatrixFormat):
    """Where ground vehicles' travel times come from."""

    kind: Literal["euclidean", "manhattan", "grid", "radial", "osm", "matrix"] = "euclidean"
    file: FileName | None = None
    max_snap: Annotated[Metres | None, or_unlimited(Metres)] = 500.0
    speeds: dict[str, Speed] = Field(default_factory=dict)
    seed: Count = 0
    block: Annotated[Metres, Field(gt=0)] = 200.0
    arterial_every: Annotated[Count, Field(ge=1)] = 5
    one_way: Share = 0.3
    missing: Share = 0.05
    spokes: Annotated[Count, Field(ge=3)] = 20
    overpass_url: str | None = None
    download_timeout: Annotated[Seconds, Field(gt=0, le=86_400)] = 300.0
    margin: Metres = 2000.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        others = type(self).model_fields.keys() - {"kind", *_ROAD_KEYS.get(self.kind, ())}
        _refuse(
            f"{given}: applies only to kind {_kinds_with(key)}, and kind is {self.kind!r}"
            for key in sorted(others)
            for given in _given(self, [key])
        )
        return self


def _kinds_with(key: str) -> str:
    return " or ".join(repr(kind) for kind, keys in _ROAD_KEYS.items() if key in keys)


class AirSettings(MatrixFormat):
    """Where drones' distances come from, when they do not fly straight."""

    matrix: FileName | None = None
    no_fly: FileName | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.matrix and self.no_fly:
            raise ValueError("give either matrix or no_fly, not both")
        if self.unit and not unit_size(self.unit, "length"):
            raise ValueError(f"unit = {self.unit!r}: expected a unit of length")
        return self


class SiteSettings(TableFormat):
    """Where the sites come from."""

    file: FileName = "sites.csv"
    depot: Names = ()
    columns: dict[SiteColumn, Name] = Field(default_factory=dict)
    units: dict[Literal["x", "y", "weight", "service_time"], str] = Field(default_factory=dict)


class Settings(TableModel):
    """A whole scenario file."""

    version: Literal[1] = 1
    name: Name = "scenario"
    start: Start | None = None
    sites: SiteSettings = SiteSettings()
    roads: RoadSettings = RoadSettings()
    air: AirSettings = AirSettings()
    fleet: tuple[Fleet, ...] = Field(min_length=1)
    rules: Rules = Rules()
    perturbations: Perturbations | None = None
    sweep: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = Field(default_factory=dict)

    @property
    def start_time(self) -> datetime | time | None:
        """What the clock shows at time 0: with a date, without one, or not known."""
        return None if self.start is None else parse_start(self.start)

    @property
    def ground_fleets(self) -> list[Fleet]:
        return [fleet for fleet in self.fleet if not fleet.is_drone]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse(self._fleet_faults())
        return self

    def _fleet_faults(self) -> Iterator[str]:
        for name, times in Counter(fleet.name for fleet in self.fleet).items():
            if times > 1:
                yield f"fleet.{name}: {times} fleets have this name"
        ground = [fleet.name for fleet in self.ground_fleets]
        for fleet in self.fleet:
            if fleet.carrier and fleet.carrier not in ground:
                yield (
                    f"fleet.{fleet.name}.carrier = {fleet.carrier!r}: "
                    f"no ground fleet has this name{suggestion(fleet.carrier, ground)}"
                )
            if fleet.speed is None and self.roads.kind in ("euclidean", "manhattan"):
                yield f"fleet.{fleet.name}.speed is missing: {self.roads.kind} roads need it"
