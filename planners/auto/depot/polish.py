"""Running the tour optimizer on the long trips of vehicles that never wait."""

import numpy as np

from planners.auto.depot.kernels.day import Day
from planners.tour import improve_path, new_tour, path_time
from scenarios.arrays import Ints

POLISHED_STOPS = 12
POLISHED_STOPS_FOR_COST = 40


def polished(day: Day, kicks_per_stop: float) -> Ints | None:
    """The plan with its long trips in a better order, as trips to load; None if none is found."""
    nodes, vehicles, sites = day.nodes, day.vehicles, len(day.penalty)
    fewest = POLISHED_STOPS if day.aim[0]["hurries"] else POLISHED_STOPS_FOR_COST
    eligible = np.append(~vehicles["flies"] & ~vehicles["timed"], False)
    is_long = (nodes["stops"] >= fewest) & eligible[nodes["vehicle"]]
    if not is_long.any():
        return None
    after, later = nodes["after"].tolist(), nodes["later"].tolist()
    tour, trips, gained = new_tour(int(nodes["stops"].max())), [], False
    for vehicle in np.flatnonzero(day.totals["trips"]).tolist():
        head = sites + vehicle
        for trip in (*ring(later, head), head):
            customers = ring(after, trip)
            if is_long[trip]:
                path = np.array([nodes["site"][trip], *customers, nodes["goal"][trip]], np.int64)
                traits = vehicles[vehicle]
                by_length = traits["per_metre"] > 0
                legs = day.legs[traits["length_layer" if by_length else "time_layer"]]
                times = day.legs[traits["time_layer"]]
                length, time = (path_time(each, path, len(path)) for each in (legs, times))
                kicks = int(len(path) * kicks_per_stop)
                shorter = improve_path(tour, legs, path, len(path), kicks, day.random) < length
                if shorter and path_time(times, path, len(path)) <= time:
                    customers, gained = path[1:-1].tolist(), True
            if customers:
                trips += [~(2 * vehicle + (trip == head)), *customers]
    return np.array(trips, np.int64) if gained else None


def ring(following: list[int], head: int) -> list[int]:
    """The nodes of a ring, without its head."""
    nodes, node = [], following[head]
    while node != head:
        nodes.append(node)
        node = following[node]
    return nodes
