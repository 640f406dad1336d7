"""Cutting a sequence into tours for the trucks, and the upper bounds that rest on that."""

import numpy as np

from planners.kernel import lean_kernel
from planners.saleu.graph import Graph, one_label_split
from planners.saleu.problem import DEPOT, Problem
from planners.saleu.schedule import assign_drones
from scenarios.arrays import Floats, Ints


def decompose(problem: Problem, sequence: Ints) -> tuple[list[Ints], Floats]:
    """Algorithm 8: the best cut into consecutive tours, and the cost with 1, 2, … trucks."""
    shape = (problem.trucks + 1, len(sequence) + 1)
    cost, tour_start = np.full(shape, np.inf), np.zeros(shape, np.int64)
    cost[:, 0] = 0.0
    _fill_costs(problem.times, sequence, cost, tour_start)
    tours, end = [], len(sequence)
    for trucks in range(problem.trucks, 0, -1):
        tours.append(sequence[tour_start[trucks, end] : end])
        end = tour_start[trucks, end]
    return tours[::-1], cost[1:, -1]


def upper_bound_split(problem: Problem, graph: Graph) -> tuple[list[Ints], float]:
    """The tours and the makespan of the better of UB2 and UB3."""
    _, cost = decompose(problem, graph.site[1:-1])
    gain = cost[0] / cost[-1] if cost[-1] else 1.0
    splits = []
    for acceleration in (gain, problem.trucks):
        driven, _ = one_label_split(graph, acceleration)
        tours, _ = decompose(problem, driven)
        splits.append((tours, assign_drones(problem, tours).longest))
    return min(splits, key=lambda split: split[1])


@lean_kernel
def _fill_costs(times: Floats, sequence: Ints, cost: Floats, tour_start: Ints) -> None:
    """``cost[k, i]`` is the least makespan of k trucks over the first i customers."""
    for trucks in range(1, len(cost)):
        for end in range(1, len(sequence) + 1):
            onward = times[sequence[end - 1], DEPOT]
            for start in range(end - 1, -1, -1):
                makespan = max(cost[trucks - 1, start], times[DEPOT, sequence[start]] + onward)
                if makespan < cost[trucks, end]:
                    cost[trucks, end], tour_start[trucks, end] = makespan, start
                onward += times[sequence[start - 1], sequence[start]]
                if onward >= cost[trucks, end]:
                    break
