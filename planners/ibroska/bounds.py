"""The lower bound of section 3.3, as printed and made valid.

Both look at the two customers farthest from the depot. Only one flight may leave the depot and
only one may land there, so the two cannot both have the quickest kind of flight.
"""

from itertools import product

import numpy as np

from planners.kernel import lean_kernel
from planners.tandem.problem import START, Tandem, flight_time, quickest_drives
from scenarios.arrays import Floats, Ints


def lower_bound(tandem: Tandem) -> float:
    """No plan is quicker. Unlike the printed bound, it lets trucks serve the two, or any flight."""
    alone = _quickest_service(tandem)
    bound = float(alone.min(axis=(0, 1)).max())
    if tandem.end > 2:
        one, other = alone[:, :, _farthest_two(tandem) - 1].transpose(2, 0, 1)
        cases = product((0, 1), repeat=2)
        bound = max(bound, min(max(one[a, b], other[1 - a, 1 - b]) for a, b in cases))
    return float(bound)


def _quickest_service(tandem: Tandem) -> Floats:
    """The least makespan that serves each customer, by whether its flight may leave the depot and
    whether it may land there."""
    customers = slice(1, tandem.end)
    outward, homeward = (times[customers] for times in quickest_drives(tandem))
    by_truck = outward + tandem.truck_service[customers] + homeward
    reach, back = np.empty((2, 2, tandem.end - 1))
    for index, customer in enumerate(range(1, tandem.end)):
        from_stops = np.delete(outward + tandem.fly[customers, customer], index)
        to_stops = np.delete(tandem.fly[customer, customers] + homeward, index)
        reach[0, index], back[0, index] = (
            from_stops.min(initial=np.inf),
            to_stops.min(initial=np.inf),
        )
    reach[1] = np.minimum(reach[0], tandem.fly[START, customers])
    back[1] = np.minimum(back[0], tandem.fly[customers, tandem.end])
    by_drone = reach[:, None] + tandem.launch_time + tandem.drone_service[customers] + back[None]
    quickest: Floats = np.minimum(by_truck, by_drone)
    return quickest


def printed_bound(tandem: Tandem) -> float:
    """The thesis's formula, for comparison with its tables. It can exceed the optimum.

    Infinite where it is not defined: with one customer, or if drones cannot serve those two.
    """
    if tandem.end < 3:
        return np.inf
    farthest, second = _farthest_two(tandem)
    both_ways = min(_cases(tandem, farthest, second), _cases(tandem, second, farthest))
    return max(flight_time(tandem, START, farthest, tandem.end), both_ways)


def _farthest_two(tandem: Tandem) -> Ints:
    customers = slice(1, tandem.end)
    away = tandem.fly[START, customers] + tandem.fly[customers, tandem.end]
    return 1 + np.argsort(-away, kind="stable")[:2]


@lean_kernel
def _cases(tandem: Tandem, one: int, other: int) -> float:
    """The lesser of cases 2.A and 2.B, over a truck's two distinct stops."""
    drive, end = tandem.drive, tandem.end
    least = np.inf
    for i in range(1, end):
        for j in range(1, end):
            if i != j:
                between = max(drive[i, j], flight_time(tandem, i, other, j))
                truck = drive[START, i] + between + drive[j, end]
                case_a = max(flight_time(tandem, START, one, end), truck)
                met = max(drive[START, i] + drive[i, j], flight_time(tandem, START, one, j))
                alone = tandem.fly[START, i] + flight_time(tandem, i, other, end)
                least = min(least, case_a, max(met + drive[j, end], alone))
    return least
