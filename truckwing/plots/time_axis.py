"""Axes whose data are seconds or money, and whose ticks are for people."""

from collections.abc import Callable, Sequence

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from scenarios.model.clock import DAY
from truckwing.formatting import duration, money
from truckwing.plots import palette
from truckwing.time_of_day import format_clock

CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)


class _UnitLocator(MaxNLocator):
    """Round numbers of a unit."""

    def __init__(self, unit: float) -> None:
        super().__init__("auto", steps=[1, 2, 5, 10])
        self._unit = unit

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        ticks = super().tick_values(vmin / self._unit, vmax / self._unit)
        return [tick * self._unit for tick in ticks]


class _ClockLocator(MaxNLocator):
    """Round times of day."""

    def __init__(self, start: float) -> None:
        super().__init__()
        self._start = start

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        room = max(2, self.axis.get_tick_space() // 2) if isinstance(self.axis, Axis) else 8
        least = (vmax - vmin) / room
        step = next((s for s in CLOCK_STEPS if s >= least), DAY * (least // DAY + 1))
        first, last = (vmin + self._start) // step, (vmax + self._start) // step
        return [count * step - self._start for count in range(int(first), int(last) + 1)]


def label_axis(axis: Axis, label: str) -> None:
    axis.set_label_text(label, fontsize=9, color=palette.MUTED)


def show_durations(axis: Axis, label: str, longest: float) -> None:
    """Tick in seconds, minutes or hours, whichever suits the longest duration."""
    name, unit = ("s", 1) if longest < 600 else ("min", 60) if longest < 36_000 else ("h", 3600)
    axis.set_major_locator(_UnitLocator(unit))
    axis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds / unit:.8g}"))
    label_axis(axis, f"{label} ({name})")


def show_money(axis: Axis, label: str) -> None:
    axis.set_major_formatter(FuncFormatter(lambda amount, _: f"{round(amount, 9):,.10g}"))
    label_axis(axis, label)


def show_aim(axis: Axis, by_cost: bool, largest: float) -> Callable[[float], str]:
    """Tick in the unit of a scenario's aim, and give the function that writes a value of it."""
    if by_cost:
        show_money(axis, "Cost")
        return money
    show_durations(axis, "Makespan", largest)
    return duration


def show_clock(axis: Axis, start: float | None) -> None:
    """Tick in times of day, for a day that begins ``start`` seconds after midnight.

    With no ``start``, the ticks are hours and minutes since the day began.
    """

    def tick(seconds: float, _: int) -> str:
        low, high = axis.get_view_interval()
        return format_clock(start, seconds, with_seconds=high - low < 900)

    axis.set_major_locator(_ClockLocator(start or 0))
    axis.set_major_formatter(FuncFormatter(tick))
    label_axis(axis, "Time (h:min)" if start is None else "Time of day")
