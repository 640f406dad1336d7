"""A replayed day in the form that plots, the report page and exports share."""

from truckwing.days.day import Day, Setback
from truckwing.days.of_results import DayResult, day_of

__all__ = ["Day", "DayResult", "Setback", "day_of"]
