"""A day in the formats of other tools."""

from truckwing.exports.geojson import write_geojson
from truckwing.exports.gif import write_gif

__all__ = ["write_geojson", "write_gif"]
