"""No-fly zones, and the shortest ways round them."""

from scenarios.no_fly.detours import ZonedAir
from scenarios.no_fly.zones import read_zones

__all__ = ["ZonedAir", "read_zones"]
