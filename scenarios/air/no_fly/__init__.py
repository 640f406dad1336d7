"""No-fly zones, and the shortest ways round them."""

from scenarios.air.no_fly.detours import ZonedAir
from scenarios.air.no_fly.zones import read_zones

__all__ = ["ZonedAir", "read_zones"]
