"""The keys of a scenario file. Values are in SI units; None means no limit."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, time
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.errors import suggestion
from scenarios.model.clock import parse_start
from scenarios.model.fleet import Fleet
from scenarios.model.incidents import Moment, seconds_into_day
from scenarios.model.key_faults import given_keys, refuse
from scenarios.model.key_types import (
    Count,
    Encoding,
    FileName,
    Heading,
    Name,
    Names,
    Price,
    Share,
    Start,
    Swept,
    or_unlimited,
)
from scenarios.model.perturbations import Perturbations
from scenarios.model.table_model import TableModel
from scenarios.model.units import Metres, Seconds, Speed, unit_size
from scenarios.model.validation import shown
from scenarios.model.windows import Window, parse_time_of_day

SiteColumn = Literal[
    "id", "type", "x", "y", "lat", "lon", "weight", "parcels", "service_time", "served_by",
    "earliest", "latest", "window", "penalty", "launch", "point", "is_depot",
]  # fmt: skip
NEWEST_VERSION = 2

_NETWORK_KEYS = ("max_snap", "speeds")
_SYNTHETIC_KEYS = (*_NETWORK_KEYS, "seed", "block", "arterial_every", "one_way", "missing")
_ROAD_KEYS = {
    "matrix": (
        *("file", "unit", "units", "columns", "symmetric", "in_order"),
        *("sheet", "encoding", "decimal", "hidden_rows"),
    ),
    "osm": (*_NETWORK_KEYS, "file", "overpass_url", "download_timeout", "margin"),
    "grid": _SYNTHETIC_KEYS,
    "radial": (*_SYNTHETIC_KEYS, "spokes"),
}


class Rules(TableModel):
    """What a plan may do, and how its makespan is counted."""

    return_to_launch: bool = True
    change_vehicle: bool = False
    land_at_depot: bool = True
    revisit: bool = False
    wait_in_air: bool = True
    wait_for_drones: bool = True
    flights_per_stop: Annotated[Count | None, or_unlimited(Count)] = None
    stop_order: Literal["free", "fixed", "deliver_last"] = "free"
    depot_to_depot: bool = True


class Objective(TableModel):
    """What makes one plan better than another."""

    minimize: Literal["makespan", "cost"] = "makespan"
    late_cost_per_hour: Price | None = None
    risk: Share = 0.01
    on_time: Share = 0.95

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.late_cost_per_hour is not None and self.minimize != "cost":
            raise ValueError('late_cost_per_hour needs minimize = "cost"')
        return self


class TableFormat(TableModel):
    """What a table's file cannot always say about itself."""

    sheet: Name | None = None
    encoding: Encoding | None = None
    decimal: Literal[".", ","] | None = None
    hidden_rows: Literal["read", "skip"] | None = None


class MatrixFormat(TableFormat):
    """How to read a table of legs."""

    unit: str | None = None
    units: dict[Literal["time", "distance"], str] = Field(default_factory=dict)
    columns: dict[Literal["from", "to", "time", "distance"], Heading] = Field(default_factory=dict)
    symmetric: bool = False
    in_order: bool = False

    def unit_of(self, measure: str) -> str | None:
        """The unit that the keys give to ``time`` or ``distance``."""
        fits = unit_size(self.unit or "", "time" if measure == "time" else "length")
        return {str(m): u for m, u in self.units.items()}.get(measure, self.unit if fits else None)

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

    @property
    def is_network(self) -> bool:
        return self.kind in ("grid", "radial", "osm")

    @model_validator(mode="after")
    def _check(self) -> Self:
        others = type(self).model_fields.keys() - {"kind", *_ROAD_KEYS.get(self.kind, ())}
        refuse(
            f"{given}: applies only to kind {_kinds_with(key)}, and kind is {self.kind!r}"
            for key in sorted(others)
            for given in given_keys(self, [key])
        )
        return self


def _kinds_with(key: str) -> str:
    return " or ".join(repr(kind) for kind, keys in _ROAD_KEYS.items() if key in keys)


class AirSettings(MatrixFormat):
    """Where drones' distances come from, when they do not fly straight."""

    matrix: FileName | None = None
    no_fly: FileName | None = None
    altitude: Metres | None = None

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
    columns: dict[SiteColumn, Heading] = Field(default_factory=dict)
    units: dict[
        Literal["x", "y", "weight", "service_time", "earliest", "latest", "window"], str
    ] = Field(default_factory=dict)


class Settings(TableModel):
    """A whole scenario file."""

    version: Literal[1, 2] = 1
    name: Name = "scenario"
    start: Start | None = None
    sites: SiteSettings = SiteSettings()
    roads: RoadSettings = RoadSettings()
    air: AirSettings = AirSettings()
    fleet: tuple[Fleet, ...] = Field(min_length=1)
    rules: Rules = Rules()
    objective: Objective = Objective()
    perturbations: Perturbations | None = None
    sweep: dict[str, Annotated[tuple[Swept, ...], Field(min_length=1)]] = Field(
        default_factory=dict
    )

    @property
    def start_time(self) -> datetime | time | None:
        """What the clock shows at time 0: with a date, without one, or not known."""
        return None if self.start is None else parse_start(self.start)

    def seconds_at(self, moment: Moment | None, otherwise: float) -> float:
        """The time of an incident, counted from time 0."""
        return otherwise if moment is None else seconds_into_day(moment, self.start_time)

    def window(self, opens: Moment | None, closes: Moment | None) -> tuple[float, float]:
        """Two times of day in a fleet's keys, counted from time 0. Raises ValueError."""
        start = self.start_time
        ends = [
            parse_time_of_day(end, start) if isinstance(end, str) else end
            for end in (opens, closes)
        ]
        first, last = Window(*ends).seconds(start)
        return max(first, 0.0), last

    @property
    def ground_fleets(self) -> list[Fleet]:
        return [fleet for fleet in self.fleet if not fleet.is_drone]

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(self._fleet_faults())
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
            yield from self._time_faults(fleet, "shift_start", "shift_end", fleet)
            if fleet.rest_break:
                yield from self._time_faults(fleet, "earliest", "latest", fleet.rest_break)

    def _time_faults(
        self, fleet: Fleet, opens: str, closes: str, table: TableModel
    ) -> Iterator[str]:
        given = {key: getattr(table, key) for key in (opens, closes)}
        try:
            if self.window(*given.values())[1] < 0 and table is fleet:
                raise ValueError(
                    f"ends before the start, {self.start}; for the next day, add +1 to the time"
                )
        except ValueError as error:
            keys = " with ".join(f"{key} = {shown(v)}" for key, v in given.items() if v is not None)
            yield f"fleet.{fleet.name}.{'' if table is fleet else 'break.'}{keys}: {error}"
