"""The fixes that trackers would have sent on a replayed day. They are simulated, not recorded."""

import numpy as np

from scenarios.model.scenario import Scenario
from sim.events import Replay
from sim.observed.logs.log_entries import Entry
from truckwing.playback import Day


def simulated_fixes(
    scenario: Scenario,
    replay: Replay,
    seed: int,
    *,
    every: float = 30.0,
    noise: float = 15.0,
    missing: float = 0.05,
    drones: bool = True,
) -> list[Entry]:
    """Each vehicle reports on its own beat. ``noise`` is metres of deviation on each axis."""
    day, rng, fixes = Day(scenario, replay), np.random.default_rng(seed), []
    for vehicle in day.vehicles:
        if vehicle.fleet.is_drone and not drones:
            continue
        for time in np.arange(rng.uniform(0, every), day.end + 3 * every, every).tolist():
            x, y = (day.position(vehicle.name, time) + rng.normal(0, noise, 2)).tolist()
            if rng.random() >= missing:
                fixes.append(Entry(time, vehicle.name, "position", "", xy=(x, y)))
    return fixes
