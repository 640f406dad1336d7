"""The breakdowns of one vehicle in a rehearsal."""

from collections.abc import Sequence

import numpy as np

from planners.risk.sampled_days import Spell
from scenarios.arrays import Floats


class Repairs:
    """Each is sat out once: in mid-leg, during a wait, or after the action in hand."""

    def __init__(self, stalls: Sequence[Spell], began: Floats) -> None:
        self._starts = [np.maximum(stall.start, began) for stall in stalls]
        self._lengths = [
            np.maximum(stall.end - start, 0)
            for stall, start in zip(stalls, self._starts, strict=True)
        ]

    def ready(self, free: Floats, wanted: Floats | float = 0.0) -> Floats:
        """When a vehicle that is ``free`` from then can begin what must wait until ``wanted``."""
        for start, length in zip(self._starts, self._lengths, strict=True):
            is_due = start <= np.maximum(free, wanted)
            free = np.where(is_due, np.maximum(free, start) + length, free)
            start[is_due] = np.inf
        return np.maximum(free, wanted)


NO_REPAIRS = Repairs((), np.zeros(1))
