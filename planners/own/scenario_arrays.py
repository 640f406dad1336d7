"""The arrays that a scenario's figures lie in, which a user's function can write to."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import warn
from scenarios.model.scenario import Scenario

SITE_COLUMNS = (
    *("is_depot", "is_pad", "is_customer", "depots", "customers", "xy", "weight", "parcels"),
    *("service_time", "earliest", "latest", "penalty", "may_launch"),
)


def arrays_of(scenario: Scenario) -> dict[str, NDArray[Any]]:
    """Each by the name that a user would reach it by."""
    arrays = {f"sites.{name}": getattr(scenario.sites, name) for name in SITE_COLUMNS}
    arrays["air.distances"] = scenario.air.distances
    for fleet in scenario.settings.ground_fleets:
        arrays[f"roads.times({fleet.name})"] = scenario.roads.times(fleet)
        if (metres := scenario.roads.distances(fleet)) is not None:
            arrays[f"roads.distances({fleet.name})"] = metres
    return arrays


@contextmanager
def restoring(scenario: Scenario, planner: str) -> Iterator[None]:
    """Undo what a planner writes to the scenario: the engine and its rivals read the same arrays.

    They are not made read-only instead, since numba would compile our own searches again for that.
    """
    distinct = {id(array): (name, array) for name, array in arrays_of(scenario).items()}
    kept = [(name, array, array.copy()) for name, array in distinct.values()]
    try:
        yield
    finally:
        changed = []
        for name, array, before in kept:
            if not np.array_equal(array, before, equal_nan=True):
                array[...] = before
                changed.append(f"scenario.{name}")
        if changed:
            warn(f"{planner} changed {', '.join(changed)}, which was put back; work on a .copy()")
