"""Running the command line inside the test's process, and a day small enough to work by hand."""

import json
import warnings
from pathlib import Path

from typer.testing import CliRunner

from truckwing.cli import app
from truckwing.cli.display import plain_warnings

# The truck drives 300 s to b and 300 s back. The drone flies 200 s to a and 250 s on to b, so the
# truck waits 150 s there, and is home at 750 s. Alone, it would drive 400 + 500 + 300 = 1200 s.
SITES = "id,type,x,y,served_by\ndepot,depot,0,0,\na,customer,0,400,\nb,customer,300,0,truck\n"
SCENARIO = """
version = 1
name = "triangle"
sites = { file = "sites.csv" }
roads = { kind = "euclidean" }

[[fleet]]
name = "truck"
kind = "ground"
speed = 1

[[fleet]]
name = "drone"
kind = "drone"
carrier = "truck"
speed = 2
endurance = 500
"""
PLAN = {
    "format": "truckwing-plan",
    "version": 1,
    "routes": [
        {
            "vehicle": "truck-1",
            "stops": [
                {"at": "depot", "actions": [{"type": "launch", "flight": "f1"}]},
                {"at": "b", "actions": [{"type": "deliver"}, {"type": "recover", "flight": "f1"}]},
                {"at": "depot", "actions": []},
            ],
        }
    ],
    "flights": [{"id": "f1", "drone": "drone-1", "from": "depot", "serves": ["a"], "to": "b"}],
}


def write_triangle(folder: Path, more_tables=""):
    """Write triangle.toml, its sites, and the plan given.json."""
    (folder / "sites.csv").write_text(SITES)
    (folder / "given.json").write_text(json.dumps(PLAN))
    (folder / "triangle.toml").write_text(SCENARIO + more_tables)
    return folder / "triangle.toml", folder / "given.json"


def invoke(*words, code=0):
    """Run a command, which must end with this exit code and no traceback."""
    with plain_warnings():
        warnings.simplefilter("always", UserWarning)
        done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def answer(*words, code=0):
    """The one object that the command prints with --json."""
    return json.loads(invoke(*words, "--json", code=code).stdout)
