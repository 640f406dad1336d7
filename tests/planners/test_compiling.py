"""The way round numba's private interfaces."""

import subprocess
import sys

import pytest

IMPORT = """
import numba
numba.version_info = numba.version_info._replace(short={})
import planners.compiling
"""


@pytest.mark.parametrize(("release", "warns"), [((0, 68), False), ((9, 0), True)])
def test_a_release_that_makes_the_search_slow_is_warned_of(release, warns, monkeypatch):
    monkeypatch.delenv("TRUCKWING_PUBLIC_NUMBA", raising=False)
    command = [sys.executable, "-c", IMPORT.format(release)]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert ("many times slower" in said and "install numba 0.68" in said) == warns
