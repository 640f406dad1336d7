"""The nearest-neighbour start of section 3.2.3.2."""

import numpy as np

from planners.tandem.problem import START, Tandem
from planners.tandem.routing import Routing, new_routing


def nearest_neighbour_start(tandem: Tandem) -> Routing:
    """The trucks take turns, each driving on to its nearest free customer. No drone flies."""
    routes = [[START] for _ in range(tandem.trucks)]
    taken = np.zeros(tandem.end + 1)
    taken[[START, tandem.end]] = np.inf
    for turn in range(tandem.end - 1):
        route = routes[turn % tandem.trucks]
        route.append(int(np.argmin(tandem.drive[route[-1]] + taken)))
        taken[route[-1]] = np.inf
    return new_routing(tandem, [node for route in routes for node in (*route, tandem.end)])
