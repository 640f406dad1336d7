"""A replayed day in the form that plots, the report page and exports share."""

from truckwing.playback.played_day import Day, Setback
from truckwing.playback.result_days import DayResult, day_of

__all__ = ["Day", "DayResult", "Setback", "day_of"]
