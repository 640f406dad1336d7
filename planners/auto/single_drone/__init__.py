"""The search for one truck with one carried drone, whose day falls into independent stages."""

from planners.auto.single_drone.problem import fits
from planners.auto.single_drone.search import solve

__all__ = ["fits", "solve"]
