"""González-R et al. (2020): one truck and one drone that serves several customers a flight."""

from planners.gonzalez.iterated_greedy import IteratedGreedy
from planners.gonzalez.tdtl_milp import TdtlMilp

__all__ = ["IteratedGreedy", "TdtlMilp"]
