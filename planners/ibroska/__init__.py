"""İbroşka (2021): several trucks, and drones that may land on any of them."""

from planners.ibroska.gvns import Gvns
from planners.ibroska.mtspd_milp import MtspdMilp

__all__ = ["Gvns", "MtspdMilp"]
