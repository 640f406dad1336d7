"""The digital twin: follow a day under way, forecast its end, re-plan the rest."""

from truckwing.twins.calibration import Calibration, calibrate
from truckwing.twins.following import follow
from truckwing.twins.forecasting import twin
from truckwing.twins.replanning import AutoReplanner
from truckwing.twins.result import TwinResult

__all__ = ["AutoReplanner", "Calibration", "TwinResult", "calibrate", "follow", "twin"]
