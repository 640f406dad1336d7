"""Times of day."""

from scenarios.model.clock import DAY, seconds_after_midnight
from scenarios.model.scenario import Scenario


def start_of(scenario: Scenario) -> float | None:
    """Seconds after midnight at time 0, if the scenario says."""
    start = scenario.settings.start_time
    return None if start is None else seconds_after_midnight(start)


def format_clock(start: float | None, seconds: float, *, with_seconds: bool = True) -> str:
    """The time of day, as ``08:05:30``; with no ``start``, the time since 0, as ``0:05:30``."""
    whole = round((start or 0) + seconds)
    days, whole = (0, whole) if start is None else divmod(whole, DAY)
    hours = f"{whole // 3600:0{1 if start is None else 2}d}"
    text = f"{hours}:{whole // 60 % 60:02d}" + (f":{whole % 60:02d}" if with_seconds else "")
    return f"{text} {days:+d}d" if days else text
