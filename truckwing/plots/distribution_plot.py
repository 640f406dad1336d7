"""How the makespan spreads over the runs of a stress test."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.model.units import format_duration
from truckwing.formatting import counted
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import add_grid, add_legend, add_title, prepare_axes
from truckwing.plots.time_axis import label_axis, show_durations
from truckwing.results.plan_result import Result
from truckwing.results.stress_result import StressResult
from truckwing.results.twin_result import TwinResult


def plot_distribution(
    result: StressResult | TwinResult | Result, *, ax: Axes | None = None
) -> Axes:
    """Draw a histogram of the makespans, in seconds, with the planned one and two quantiles.

    Raises InputError for a result that was not stress-tested.
    """
    tested = result.stress if isinstance(result, Result) else result
    if tested is None:
        raise InputError("this result has no distribution: its plan was not stress-tested")
    planned = (tested.nominal if isinstance(tested, StressResult) else tested.planned).makespan
    statistics = tested.statistics
    makespans = statistics.makespans
    ax = prepare_axes(ax, 8, 3.8)
    counts, edges = np.histogram(makespans, _bin_edges(makespans, planned))
    ax.bar(edges[:-1], counts / len(makespans), np.diff(edges), align="edge", color=palette.SPREAD)
    for bar in ax.patches:
        bar.set(edgecolor="white", linewidth=0.6)
    legend: list[tuple[Artist, str]] = []
    for name, seconds, colour, style in (
        ("Planned", planned, palette.INK, "-"),
        ("Median", statistics.makespan["p50"], palette.INK, "--"),
        ("95% done by", statistics.makespan["p95"], palette.TROUBLE, ":"),
    ):
        line = ax.axvline(seconds, color=colour, linestyle=style, linewidth=1.5)
        legend.append((line, f"{name} {format_duration(seconds)}"))
    show_durations(ax.xaxis, "Makespan", edges[-1])
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    label_axis(ax.yaxis, "Share of runs")
    add_grid(ax, "y")
    add_legend(ax, legend)
    add_title(ax, f"{literal(ax, tested.scenario.name, 40)}: {counted(statistics.runs, 'run')}")
    choose_fonts(ax)
    return ax


def _bin_edges(makespans: Floats, planned: float) -> Floats:
    low, high = makespans.min(), makespans.max()
    if high - low <= 1e-6 * high:
        # Runs that are all alike make one bar, with empty bins beside it to keep it narrow.
        width = max(0.004 * high, abs(high - planned) / 20) or 1.0
        return np.asarray(high + width * np.arange(-10.5, 11))
    return np.linspace(low, high, int(np.clip(1.5 * len(makespans) ** 0.5, 8, 50)) + 1)
