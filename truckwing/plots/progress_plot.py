"""How quickly each planner of a benchmark comes near the best plan."""

from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from scenarios.arrays import Floats
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import add_grid, add_legend, add_title, prepare_axes
from truckwing.plots.time_axis import label_axis
from truckwing.results.benchmark import Benchmark, Trial, gap_of

MOMENTS = 300
SOONEST = 1e-3
DASHES = ("-", "--", ":")


def plot_progress(result: Benchmark, *, ax: Axes | None = None) -> Axes:
    """Draw each planner's gap to the best plan on paper, as a share, against its seconds.

    A line is the mean of the planner's feasible trials, from when all of them have a plan. Its
    band runs from the best seed to the worst, and its dot marks the mean end of the search.
    """
    ax = prepare_axes(ax, 8, 4.4)
    solved = [trial for trial in result.trials if trial.progress]
    least: dict[str, float] = {}
    for trial in solved:
        least[trial.scenario] = min(least.get(trial.scenario, np.inf), trial.progress[-1][1])
    times = [max(seconds, SOONEST) for trial in solved for seconds, _ in trial.progress]
    moments = np.geomspace(min(times, default=SOONEST), 1.5 * max(times, default=1), MOMENTS)
    styles = cycle([(dash, colour) for dash in DASHES for colour in palette.SERIES])
    legend: list[tuple[Artist, str]] = []
    for name, (dash, colour) in zip(result.planners, styles, strict=False):
        own = [trial for trial in solved if trial.planner == name]
        if not own:
            continue
        gaps = np.array([_gaps(trial, least[trial.scenario], moments) for trial in own])
        seeds = np.array([trial.seed for trial in own])
        by_seed = np.array([gaps[seeds == seed].mean(axis=0) for seed in np.unique(seeds)])
        low, middle, high = by_seed.min(axis=0), gaps.mean(axis=0), by_seed.max(axis=0)
        (line,) = ax.step(moments, middle, dash, where="post", color=colour, linewidth=1.8)
        ax.fill_between(moments, low, high, step="post", color=colour, alpha=0.18, linewidth=0)
        end = np.searchsorted(moments, np.mean([trial.progress[-1][0] for trial in own]))
        end = max(end, np.isfinite(middle).argmax())
        ax.plot(moments[end], middle[end], "o", color=colour, mec="white", ms=7, clip_on=False)
        legend.append((line, literal(ax, name, 40)))
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    if moments[-1] > 20 * moments[0]:
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_minor_formatter(FuncFormatter(_minor_tick))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.4g}%"))
    label_axis(ax.xaxis, "Planning time (s, logarithmic)")
    label_axis(ax.yaxis, "Mean gap to the best plan, on paper")
    add_grid(ax, "y")
    add_legend(ax, legend)
    add_title(ax, f"{literal(ax, result.name, 40)}: mean progress, and the range over seeds")
    choose_fonts(ax)
    return ax


def _minor_tick(seconds: float, _: int) -> str:
    return f"{seconds:g}" if f"{seconds:e}"[0] in "25" else ""


def _gaps(trial: Trial, least: float, moments: Floats) -> Floats:
    """At each moment; NaN before the first plan."""
    gaps = [gap_of(value, least) for _, value in trial.progress]
    steps = np.array([None, *gaps], dtype=float)
    return steps[np.searchsorted([seconds for seconds, _ in trial.progress], moments, "right")]
