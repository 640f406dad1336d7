"""The largest input that is taken. Each limit is checked before memory is set aside."""

from dataclasses import dataclass

from scenarios.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    counted: str
    advice: str = ""

    def check(self, count: float, source: object) -> None:
        """Raise InputError if the count is past the limit."""
        if count > self.most:
            advice = f"; {self.advice}" if self.advice else ""
            raise InputError(f"{source}: over the limit of {self.most:,} {self.counted}{advice}")


_CLIP = "clip the map to the area of the sites"

SITES = Limit(10_000, "sites", "split the day by area")
VEHICLES = Limit(10_000, "vehicles")
RUNS = Limit(10_000_000, "runs")
DOCUMENT_BYTES = Limit(100_000_000, "bytes in a scenario, plan or GeoJSON file")
TABLE_BYTES = Limit(1_000_000_000, "bytes in a table, unpacked")
MAP_BYTES = Limit(1_000_000_000, "bytes in a map, unpacked", _CLIP)
PBF_BYTES = Limit(250_000_000, "bytes in a .pbf map", _CLIP)
GRAPHML_BYTES = Limit(300_000_000, "bytes in a GraphML map, unpacked", _CLIP)
MAP_POINTS = Limit(2_000_000, "points on a map's roads", _CLIP)
JUNCTIONS = Limit(250_000, "junctions in a grid or radial network", "give a larger roads.block")
DOWNLOAD_AREA = Limit(2_500, "square kilometres in a download", "give an extract as roads.file")
ZONE_CORNERS = Limit(5_000, "corners of no-fly zones", "simplify the polygons")
