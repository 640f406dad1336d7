"""What a fleet knows of its day, in the words of ``[perturbations]``."""

import math
from collections.abc import Iterable
from typing import Any

from scenarios.model.perturbations import Perturbations
from sim.battery import has_battery_limit
from sim.conditions.day_conditions import Conditions
from sim.conditions.traffic import Span

LEAST_BATTERY = 0.01


def as_perturbations(known: Conditions, drones: Iterable[str], reserve: float) -> Perturbations:
    """For a planner, whose flights must pass a launch check that keeps this reserve.

    All batteries are taken to be as worn as the worst of these drones'.
    """
    vehicles = known.scenario.vehicles
    keys: dict[str, Any] = {f"{kind}_time": mean for kind, mean in known.pace.means.items()}
    limited = (name for name in drones if has_battery_limit(vehicles[name].fleet))
    health = min((known.health.get(name, 1.0) for name in limited), default=1.0)
    keys["battery_health"] = max(health - reserve, LEAST_BATTERY)
    if known.wind:
        keys["wind"] = {"speed": known.wind[0], "direction": known.wind[1]}
    keys["grounding"] = [_timing(span) for span in known.groundings if span.end > known.now]
    jams = known.traffic.jams if known.traffic else ()
    keys["congestion"] = [_timing(s) | {"factor": by} for s, by in jams if s.end > known.now]
    return Perturbations(**keys)


def _timing(span: Span) -> dict[str, float | None]:
    start = max(span.start, 0.0)
    return {"at": start, "duration": span.end - start if span.end < math.inf else None}
