"""Short tours through any subset of the sites, for kernels and for Python.

A *path* is an array of sites whose first and last entries stay in place; they may be one site.
"""

from planners.tour.neighbours import nearest_neighbours
from planners.tour.optimizer import (
    improve_path,
    kick_tour,
    nearest_neighbour_order,
    optimize_tour,
    path_time,
)
from planners.tour.state import Tour, new_tour, store_path

__all__ = [
    "Tour",
    "improve_path",
    "kick_tour",
    "nearest_neighbour_order",
    "nearest_neighbours",
    "new_tour",
    "optimize_tour",
    "path_time",
    "store_path",
]
