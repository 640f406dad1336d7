import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    folder = os.environ.get("TRUCKWING_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TRUCKWING_DATA does not name the folder of public instances")
    return Path(folder).resolve()
