"""Brandt (2024): one truck and several drones, the flexible drones TSP of Lu et al. (2022)."""

from planners.brandt.fdtsp_milp import FdtspMilp
from planners.brandt.matheuristic import Matheuristic

__all__ = ["FdtspMilp", "Matheuristic"]
