"""The default planner: a few searches, of which the scenario's structure picks one."""

from planners.auto.planner import Auto

__all__ = ["Auto"]
