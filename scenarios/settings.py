"""The keys of a scenario file. Values are in SI units; None means no limit."""

from typing import Literal

from pydantic import Field

from scenarios.perturbations import Perturbations
from scenarios.table_model import TableModel
from scenarios.units import Joules, Kilograms, Seconds, Speed, Watts


class Power(TableModel):
    """Watts drawn in each phase of flight, linear between payloads."""

    payload: tuple[Kilograms, ...]
    takeoff: tuple[Watts, ...]
    cruise: tuple[Watts, ...]
    landing: tuple[Watts, ...]
    hover: tuple[Watts, ...]


class Fleet(TableModel):
    """Vehicles of one type."""

    name: str
    kind: Literal["ground", "drone"]
    carrier: str | None = None
    count: int = Field(default=1, ge=0)
    depots: tuple[str, ...] | None = None
    speed: Speed | None = None
    service_time: Seconds = 0.0
    capacity: int | Literal["unlimited"] | None = None
    end: str | None = None
    reload_time: Seconds = 0.0
    launch_time: Seconds = 0.0
    recovery_time: Seconds = 0.0
    swap_time: Seconds = 0.0
    takeoff_time: Seconds = 0.0
    landing_time: Seconds = 0.0
    max_payload: Kilograms | None = None
    endurance: Seconds | None = None
    battery: Joules | None = None
    power: Power | None = None
    spare_batteries: int | None = Field(default=None, ge=0)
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


class Rules(TableModel):
    """What a plan may do, and how its makespan is counted."""

    return_to_launch: bool = True
    change_vehicle: bool = False
    land_at_depot: bool = True
    revisit: bool = False
    wait_in_air: bool = True
    wait_for_drones: bool = True
    flights_per_stop: int | None = Field(default=None, ge=0)
    stop_order: Literal["free", "fixed"] = "free"


class RoadSettings(TableModel):
    """Where ground vehicles' travel times come from."""

    kind: Literal["euclidean", "manhattan", "grid", "radial", "osm", "matrix"] = "euclidean"
    file: str | None = None


class AirSettings(TableModel):
    """Where drones' distances come from, when they do not fly straight."""

    matrix: str | None = None
    no_fly: str | None = None


class SiteSettings(TableModel):
    """Where the sites come from."""

    file: str = "sites.csv"


class Settings(TableModel):
    """A whole scenario file."""

    version: int = 1
    name: str = "scenario"
    start: str | None = None
    sites: SiteSettings = SiteSettings()
    roads: RoadSettings = RoadSettings()
    air: AirSettings = AirSettings()
    fleet: tuple[Fleet, ...]
    rules: Rules = Rules()
    perturbations: Perturbations | None = None
