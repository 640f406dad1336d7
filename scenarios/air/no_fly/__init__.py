"""No-fly zones, and the shortest ways round them."""

from scenarios.air.no_fly.detours import ZonedAir
from scenarios.air.no_fly.zones import air_round_zones, read_zones

__all__ = ["ZonedAir", "air_round_zones", "read_zones"]
