"""Input past a limit is refused before the memory that it would need is asked for."""

import gzip
import os
import subprocess
import sys
import zipfile

import pytest

from scenarios import limits
from scenarios.errors import InputError
from tests.scenarios.files import DRONE, TRUCK, load, sites_table, write

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (600 << 20, 600 << 20))
import truckwing
for path in sys.argv[1:]:
    try:
        truckwing.stress(path, runs=10**12)
    except truckwing.InputError as error:
        print(error)
"""
MAP = '[roads]\nkind = "osm"\nfile = "map"'
LATLON = sites_table({"depot": (60, 25)}, "lat,lon")


def sparse(path, start, size):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)


def oversized(tmp_path):
    """Each limit, with a scenario that is past it."""

    def folder(name):
        (tmp_path / name).mkdir()
        return tmp_path / name

    many = "id,type,x,y\n" + "".join(f"{n},depot,{n},0\n" for n in range(100_000))
    yield limits.SITES, write(folder("sites"), "", many)
    fleets = TRUCK + "count = 9000\n" + DRONE + 'carrier = "truck"\ncount = 9000'
    yield limits.VEHICLES, write(folder("vehicles"), fleets=fleets)
    yield limits.RUNS, write(folder("runs"))
    yield limits.JUNCTIONS, write(folder("grid"), '[roads]\nkind = "grid"\nblock = 0.01')
    megabyte = gzip.compress(b" " * 2**20)
    for limit, start in (limits.MAP_BYTES, b"<osm>"), (limits.GRAPHML_BYTES, b"<graphml>"):
        packed = gzip.compress(start) + megabyte * 3000
        yield limit, write(folder(str(limit.most)), MAP, LATLON, files={"map": packed})
    for limit, name, start in [
        (limits.PBF_BYTES, "map", b"\0\0\0\r\n\tOSMHeader"),
        (limits.TABLE_BYTES, "sites.csv", b"id"),
        (limits.DOCUMENT_BYTES, "scenario.toml", b"#"),
    ]:
        path = write(folder(f"long-{name}"), MAP, LATLON)
        sparse(path.with_name(name), start, limit.most + 1)
        yield limit, path


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory, and sparse files")
def test_each_limit_is_enforced_under_a_memory_cap(tmp_path):
    passed, paths = zip(*oversized(tmp_path), strict=True)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for limit, line in zip(passed, done.stdout.splitlines(), strict=True):
        assert f"over the limit of {limit.most:,} {limit.counted}" in line


def test_a_workbook_counts_at_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", limits.Limit(10_000, "bytes"))
    with zipfile.ZipFile(tmp_path / "day.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("sheet.xml", " " * 20_000)
    with pytest.raises(InputError, match="over the limit of 10,000 bytes"):
        load(tmp_path, '[sites]\nfile = "day.xlsx"')


def test_the_most_sites_are_taken(tmp_path):
    points = {f"s{n}": (n, 0) for n in range(limits.SITES.most)}
    assert len(load(tmp_path, "", sites_table(points)).sites) == 10_000
