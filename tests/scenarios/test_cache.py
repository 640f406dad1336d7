import os
import subprocess
import sys

import numpy as np
import pytest

from scenarios.bundled_examples import FOLDER
from scenarios.files.array_cache import cached
from scenarios.reading.loader import load_scenario


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TRUCKWING_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def remembered(contents, value):
    return cached(contents, lambda: {"value": np.array(value)})["value"]


def test_equal_contents_share_an_entry_and_others_do_not(folder):
    assert remembered(["a", np.arange(3)], 1) == 1
    assert remembered(["a", np.arange(3)], 2) == 1
    assert remembered(["a", np.arange(4)], 3) == 3


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-30],
        lambda data: b"",
        lambda data: data.replace(b"value.npy", b"vblue.npy"),
        lambda data: data.replace(b"<i8", b"<f8"),
    ],
)
def test_a_damaged_entry_is_worked_out_again(folder, damage):
    remembered(["a"], 1)
    [entry] = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert remembered(["a"], 2) == remembered(["a"], 3) == 2


def test_a_full_disk_only_costs_time_and_keeps_no_half_entry(folder):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        found = remembered(["a"], np.arange(9000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (found[-1], list(folder.iterdir())) == (8999, [])


def test_a_cache_that_cannot_be_written_only_costs_time(folder):
    folder.write_text("a file, where the folder should be")
    assert [remembered(["a"], value) for value in (1, 2)] == [1, 2]


def test_a_warm_start_needs_no_map_reader_and_leaves_the_example_alone():
    before = sorted(FOLDER.glob("helsinki/*"))
    load_scenario("helsinki")
    program = (
        "import sys; from scenarios.reading.loader import load_scenario; load_scenario('helsinki');"
        "print(*{'osmnx', 'osmium', 'pandas', 'networkx'} & sys.modules.keys())"
    )
    assert not subprocess.check_output([sys.executable, "-c", program], env=os.environ).strip()
    assert sorted(FOLDER.glob("helsinki/*")) == before
