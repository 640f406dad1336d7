import os
import signal
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Tests leave the user's cache of maps alone, and show the faults that commands hide."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRUCKWING_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("TRUCKWING_TRACEBACK", "1")
        yield


@pytest.fixture(scope="session", autouse=True)
def live_ctrl_c():
    """A shell's background job ignores Ctrl-C, and tests that send one would wait for ever."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    folder = os.environ.get("TRUCKWING_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TRUCKWING_DATA does not name the folder of public instances")
    return Path(folder).resolve()
