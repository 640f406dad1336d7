import importlib
import os
import sys
import warnings
from collections import namedtuple

import pytest

from planners.kernel_cache import storage

FILES = {
    "__init__.py": "",
    "numbers.py": "from elsewhere import OFFSET\nFACTOR = 2\n",
    "inner.py": (
        "from planners.kernel import inner_kernel\n"
        "from .numbers import (\n    FACTOR,  # why not\n    OFFSET,\n)\n"
        "@inner_kernel\ndef scaled(x):\n    return FACTOR * x + OFFSET\n"
    ),
    "outer.py": (
        "from planners.kernel import lean_kernel\nfrom searching import inner\n"
        "@lean_kernel\ndef answer(x):\n    return inner.scaled(x) + 1\n"
        "@lean_kernel\ndef width(box):\n    return box.width\n"
    ),
    "unrelated.py": "A = 1\n",
}


class Checkout:
    """A package of kernels, imported afresh for each run as by a new process."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "searching").mkdir(parents=True)
        (folder / "elsewhere.py").write_text("OFFSET = 0\n")
        for name, text in FILES.items():
            (folder / "searching" / name).write_text(text)

    def edit(self, name, old, new):
        file = self.folder / name
        file.write_text(file.read_text().replace(old, new))

    def load(self):
        storage._warnings_given.clear()
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(self.folder)
            patch.setattr(sys, "dont_write_bytecode", True)
            for name in [name for name in sys.modules if name.startswith(("searching", "elsewh"))]:
                del sys.modules[name]
            return importlib.import_module("searching.outer")

    def run(self):
        """The answer for 10, whether it had to be compiled, and the warnings."""
        answer = self.load().answer
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always")
            value = answer(10)
            answer(10.0)
        return value, bool(answer.stats.cache_misses), [str(one.message) for one in given]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    monkeypatch.setenv("TRUCKWING_KERNEL_CACHE", str(tmp_path / "kernels"))
    return Checkout(tmp_path / "one")


def test_checkouts_of_the_same_source_share_their_code(checkout, tmp_path):
    assert checkout.run() == (21, True, [])
    other = Checkout(tmp_path / "other")
    other.edit("searching/unrelated.py", "1", "2")
    assert other.run() == (21, False, [])


def test_a_change_in_anything_that_a_kernel_draws_on_is_compiled(checkout):
    checkout.run()
    checkout.edit("searching/inner.py", "* x", "+ x")
    assert checkout.run() == (13, True, [])
    checkout.edit("searching/numbers.py", "2", "3")
    assert checkout.run() == (14, True, [])
    checkout.edit("elsewhere.py", "0", "5")
    assert checkout.run() == (19, True, [])


def test_named_tuples_that_differ_only_in_their_fields_are_told_apart(checkout):

    assert checkout.load().width(namedtuple("Box", "width height")(1, 2)) == 1
    assert checkout.load().width(namedtuple("Box", "height width")(1, 2)) == 2


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-9] + b"x" * 9])
def test_a_damaged_cache_costs_one_compile_and_one_warning(checkout, tmp_path, damage):
    checkout.run()
    for file in (tmp_path / "kernels").iterdir():
        file.write_bytes(damage(file.read_bytes()))
    value, compiled, (warning,) = checkout.run()
    assert (value, compiled) == (21, True) and "damaged" in warning
    assert checkout.run() == (21, False, [])


def test_a_folder_that_cannot_be_written_costs_a_compile_and_one_warning(checkout, tmp_path):
    (tmp_path / "kernels").write_text("a file is in the way")
    value, _, (warning,) = checkout.run()
    assert value == 21 and "TRUCKWING_KERNEL_CACHE or NUMBA_CACHE_DIR" in warning


@pytest.mark.skipif(sys.platform == "win32", reason="there, each user has a temporary folder")
def test_without_a_home_a_private_temporary_folder_serves(checkout, tmp_path, monkeypatch):
    monkeypatch.delenv("TRUCKWING_KERNEL_CACHE")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", os.devnull)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert "instead" in checkout.run()[2][0]
    assert checkout.run() == (21, False, [])
    (tmp_path / f"truckwing-kernels-{os.getuid()}").chmod(0o777)
    assert checkout.run()[:2] == (21, True)


def test_the_entries_used_longest_ago_are_dropped(tmp_path, monkeypatch):
    monkeypatch.setenv("TRUCKWING_KERNEL_CACHE", str(tmp_path))
    monkeypatch.setattr(storage, "MOST_BYTES", 2500)
    for age, key in enumerate(["idle", "used"]):
        storage.write(key, os.urandom(1000))
        os.utime(tmp_path / f"{key}.kernel", (100 - age, 100 - age))
    storage.read("used")
    storage._drop_oldest.cache_clear()
    storage.write("new", os.urandom(1000))
    assert sorted(file.stem for file in tmp_path.iterdir()) == ["new", "used"]
