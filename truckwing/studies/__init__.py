"""Studies: many runs or many plans, on one machine or a cluster."""

from truckwing.studies.comparison import Comparison
from truckwing.studies.robust import Robustness
from truckwing.studies.stress_result import StressResult
from truckwing.studies.sweep_result import Sweep

__all__ = ["Comparison", "Robustness", "StressResult", "Sweep"]
