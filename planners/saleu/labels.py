"""The labels of a split's dynamic program, and the loop that runs it in short slices."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.kernel import inner_kernel
from planners.saleu.graph import Graph
from scenarios.arrays import Ints

LABEL = np.dtype(
    [
        ("truck", np.float64),  # The tour of the truck that is under way.
        ("drone", np.float64),
        ("closed", np.float64),  # The longest of the earlier trucks' tours.
        ("longest", np.float64),  # The makespan if the truck went home now.
        ("trucks", np.int32),  # How many have set out.
        ("parent", np.int32),
    ]
)
Records = NDArray[Any]

MOST_LABELS = 4_000_000
ROOM = 4
"""Following one arc needs at most this many times the records in use."""
WORK_PER_SLICE = 2_000_000

# The entries of Labels.cursor: the arc to follow next, and the number of records in use.
NODE, ORIGIN, END = range(3)


class Labels(NamedTuple):
    """The labels of a node are the records from its ``start`` to the next node's."""

    records: Records
    start: Ints
    cursor: Ints


class LabelPool:
    """Memory that serves one split after another."""

    def __init__(self, may_go_on: Callable[[], bool] = lambda: True) -> None:
        self.may_go_on = may_go_on
        self._records = np.zeros(1024, LABEL)

    def shortest_path(self, graph: Graph, extend: Callable[[Labels], None]) -> list[Ints] | None:
        """Call ``extend`` until each node has its labels, and give the tours of the best path.

        None if every label was pruned, or if time or memory ran out.
        """
        nodes = len(graph.site)
        self._records[0] = (0.0, 0.0, 0.0, 0.0, 1, -1)
        labels = Labels(self._records, np.ones(nodes + 1, np.int64), np.array([1, 0, 1]))
        labels.start[0] = 0
        while labels.cursor[NODE] < nodes:
            used = labels.cursor[END]
            if used > MOST_LABELS or not self.may_go_on():
                return None
            if ROOM * used > len(self._records):
                self._records = np.zeros(2 * ROOM * used, LABEL)
                self._records[:used] = labels.records[:used]
                labels = labels._replace(records=self._records)
            extend(labels)
        return _best_tours(graph, labels)


def _best_tours(graph: Graph, labels: Labels) -> list[Ints] | None:
    first, end = labels.start[-2:]
    if first == end:
        return None
    parent, trucks = labels.records["parent"], labels.records["trucks"]
    best = first + labels.records["longest"][first:end].argmin()
    path, label = [], parent[best]
    while label:
        path.append(label)
        label = parent[label]
    path.reverse()
    customers = graph.site[labels.start.searchsorted(path, side="right") - 1]
    on_truck = trucks[path]
    return [customers[on_truck == truck + 1] for truck in range(trucks[best])]


@inner_kernel
def can_extend(labels: Labels, work: int) -> bool:
    """Whether there is an arc left, room for its labels, and work left in this slice."""
    has_room = ROOM * labels.cursor[END] <= len(labels.records)
    return bool(labels.cursor[NODE] < len(labels.start) - 1 and has_room and work < WORK_PER_SLICE)


@inner_kernel
def is_last_arc(graph: Graph, labels: Labels) -> bool:
    """Arcs into a node are followed from the nearest origin backwards."""
    return bool(labels.cursor[ORIGIN] == graph.earliest[labels.cursor[NODE]])


@inner_kernel
def next_arc(graph: Graph, labels: Labels) -> None:
    cursor = labels.cursor
    if is_last_arc(graph, labels):
        cursor[ORIGIN] = cursor[NODE]
        cursor[NODE] += 1
        labels.start[cursor[NODE]] = cursor[END]
    else:
        cursor[ORIGIN] -= 1
