"""The default planner: a few searches, of which the scenario's structure picks one."""

from planners.auto.planner import Auto, replan

__all__ = ["Auto", "replan"]
