"""The search for fleets that work from depots: ground vehicles, and drones that nothing carries."""

from planners.auto.depot.result import DepotPlan
from planners.auto.depot.search import fits, plan_without_carried

__all__ = ["DepotPlan", "fits", "plan_without_carried"]
