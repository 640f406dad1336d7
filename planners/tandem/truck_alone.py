"""The route that several planners start from."""

import numpy as np

from planners.tandem.problem import START
from planners.tour import optimize_tour
from scenarios.arrays import Floats


def route_through_all(legs: Floats, kicks: int, rng: np.random.Generator) -> list[int]:
    """A short route from the start through every customer to the end."""
    end = len(legs) - 1
    customers = optimize_tour(legs, START, range(1, end), end, kicks=kicks, rng=rng)
    return [START, *customers.tolist(), end]
