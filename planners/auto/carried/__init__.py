"""The general search: any fleets, carried drones among them, from any moment of the day.

It removes a few neighbouring customers and puts them back where they cost least, under simulated
annealing (after Christiaens and Vanden Berghe 2020). A move re-times only the windows of route
around its changes, so its cost hardly depends on the size of the plan.
"""

from planners.auto.carried.replanning import resume
from planners.auto.carried.search import solve

__all__ = ["resume", "solve"]
