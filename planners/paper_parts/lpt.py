"""Sharing jobs among identical machines, longest processing time first (LPT)."""

import heapq
from collections.abc import Sequence


def longest_first(durations: Sequence[float], machines: int) -> list[list[int]]:
    """The jobs of each machine, by their places in ``durations``."""
    jobs: list[list[int]] = [[] for _ in range(machines)]
    loads = [(0.0, machine) for machine in range(machines)]
    for job in sorted(range(len(durations)), key=durations.__getitem__, reverse=True):
        load, machine = loads[0]
        heapq.heapreplace(loads, (load + durations[job], machine))
        jobs[machine].append(job)
    return jobs
