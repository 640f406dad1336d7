"""How the scenario's aim spreads over the runs of a stress test."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from scenarios.arrays import Floats
from scenarios.errors import InputError
from truckwing.formatting import counted
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import add_grid, add_legend, add_title, prepare_axes
from truckwing.plots.time_axis import label_axis, show_aim
from truckwing.results.plan_result import Result
from truckwing.results.stress_result import StressResult
from truckwing.results.twin_result import TwinResult


def plot_distribution(
    result: StressResult | TwinResult | Result, *, ax: Axes | None = None
) -> Axes:
    """Draw a histogram of the costs, or makespans in seconds, with the plan's and two quantiles.

    Raises InputError for a result that was not stress-tested.
    """
    tested = result.stress if isinstance(result, Result) else result
    if tested is None:
        raise InputError("this result has no distribution: its plan was not stress-tested")
    statistics = tested.statistics
    # What a dispatcher asks of a day under way is when it will end.
    by_cost = statistics.by_cost and isinstance(tested, StressResult)
    planned = tested.nominal.aim if isinstance(tested, StressResult) else tested.planned.makespan
    sample = statistics.costs if by_cost else statistics.makespans
    figures = statistics.cost if by_cost else statistics.makespan
    ax = prepare_axes(ax, 8, 3.8)
    counts, edges = np.histogram(sample, _bin_edges(sample, planned))
    ax.bar(edges[:-1], counts / len(sample), np.diff(edges), align="edge", color=palette.SPREAD)
    for bar in ax.patches:
        bar.set(edgecolor="white", linewidth=0.6)
    write = show_aim(ax.xaxis, by_cost, edges[-1])
    legend: list[tuple[Artist, str]] = []
    for name, value, colour, style in (
        ("Planned", planned, palette.INK, "-"),
        ("Median", figures["p50"], palette.INK, "--"),
        ("95% under" if by_cost else "95% done by", figures["p95"], palette.TROUBLE, ":"),
    ):
        line = ax.axvline(value, color=colour, linestyle=style, linewidth=1.5)
        legend.append((line, f"{name} {write(value)}"))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    label_axis(ax.yaxis, "Share of runs")
    add_grid(ax, "y")
    add_legend(ax, legend)
    add_title(ax, f"{literal(ax, tested.scenario.name, 40)}: {counted(statistics.runs, 'run')}")
    choose_fonts(ax)
    return ax


def _bin_edges(sample: Floats, planned: float) -> Floats:
    low, high = sample.min(), sample.max()
    if high - low <= 1e-6 * high:
        # Runs that are all alike make one bar, with empty bins beside it to keep it narrow.
        width = max(0.004 * high, abs(high - planned) / 20) or 1.0
        return np.asarray(high + width * np.arange(-10.5, 11))
    return np.linspace(low, high, int(np.clip(1.5 * len(sample) ** 0.5, 8, 50)) + 1)
