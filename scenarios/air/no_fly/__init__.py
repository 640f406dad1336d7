"""No-fly zones, and the shortest ways round them."""

from scenarios.air.no_fly.zones import air_round_zones

__all__ = ["air_round_zones"]
