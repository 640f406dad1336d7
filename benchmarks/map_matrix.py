"""Time the travel-time matrix of many sites on a real map, with an empty and a filled cache."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.machine import provenance
from scenarios.reading.draft import Draft
from scenarios.roads.maps.map_file import read_map
from scenarios.roads.profiles import PROFILES
from scenarios.roads.snapping import snap

TARGET_SECONDS = 15
_LOAD = """
import sys, time
from scenarios.reading.loader import load_scenario
scenario = load_scenario(sys.argv[1])
scenario.roads.times(scenario.fleets["truck"])
print(time.process_time())
"""


def write_scenario(map_file: Path, count: int, folder: Path) -> Path:
    """Sites at random, each within about 50 m of the map's connected streets."""
    streets = read_map(map_file, ["truck"])
    snaps = snap(streets, PROFILES["truck"], streets.points[:1], max_snap=np.inf)
    assert snaps is not None
    points = streets.points[np.repeat(snaps.directions.any(axis=1), np.diff(streets.offsets))]
    rng = np.random.default_rng(0)
    chosen = rng.choice(points, count) + rng.uniform(-4e-4, 4e-4, (count, 2))
    sites = [
        {"id": f"s{number}", "type": "customer" if number else "depot", "lat": lat, "lon": lon}
        for number, (lon, lat) in enumerate(chosen.tolist())
    ]
    roads = {"kind": "osm", "file": str(map_file.resolve())}
    return Draft({"roads": roads, "fleet": [{"name": "truck", "kind": "ground"}]}, sites).write(
        folder
    )


def time_loading(scenario: Path, cache: Path) -> tuple[float, float]:
    """Wall-clock and CPU seconds of a new process, from its start to the matrix."""
    started = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", _LOAD, scenario], env=os.environ | {"TRUCKWING_CACHE": str(cache)}
    )
    return time.perf_counter() - started, float(printed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    folder = Path(os.environ.get("TRUCKWING_DATA", "data"), "osm")
    public = [folder / "andorra.osm.pbf", folder / "north-bayreuth.osm.gz"]
    parser.add_argument("maps", nargs="*", type=Path, default=public)
    parser.add_argument("--sites", type=int, default=1000)
    options = parser.parse_args()
    print(f"{provenance()}\n\n{options.sites:,} sites\n")
    print("| map | turn restrictions | cache | wall clock | CPU | target |")
    print("| --- " * 6 + "|")
    for path in options.maps:
        row = f"| {path.name} | {len(read_map(path, ['truck']).restrictions)}"
        with tempfile.TemporaryDirectory() as scratch:
            scenario = write_scenario(path, options.sites, Path(scratch))
            for cache in "empty", "filled":
                wall, cpu = time_loading(scenario, Path(scratch, "cache"))
                print(f"{row} | {cache} | {wall:.1f} s | {cpu:.1f} s | {TARGET_SECONDS} s |")


if __name__ == "__main__":
    main()
