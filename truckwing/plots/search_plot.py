"""How a search came to its plan."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from scenarios.errors import InputError
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import add_grid, add_legend, add_title, prepare_axes
from truckwing.plots.time_axis import label_axis, show_aim
from truckwing.results.plan_result import Result

LOGARITHMIC_FROM = 1000
"""Iterations. A long search makes most of its improvements in its first moments."""


def plot_search(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the best aim so far, a cost or a makespan in seconds, against the iteration.

    Raises InputError for a plan that was replayed, not searched for.
    """
    solution = result.solution
    if solution is None or not solution.history:
        raise InputError("this result has no search history: its plan was not made by a search")
    iterations = [step.iteration for step in solution.history]
    aims = [step.makespan for step in solution.history]
    ax = prepare_axes(ax, 8, 4.2)
    write = show_aim(ax.yaxis, result.aims_at_cost, aims[0])
    (steps,) = ax.step(iterations, aims, "o-", where="post", color=palette.GROUND, ms=3.5)
    legend: list[tuple[Artist, str]] = [(steps, f"Best plan: {write(aims[-1])}")]
    if (bound := solution.lower_bound) is not None:
        line = ax.axhline(bound, color=palette.MUTED, linestyle=":", linewidth=1.2)
        legend.append((line, f"Lower bound: {write(bound)}"))
    if iterations[-1] >= LOGARITHMIC_FROM:
        ax.set_xscale("symlog", linthresh=10)
        ax.set_xlim(left=iterations[0] * 0.8 - 1)
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    label_axis(ax.xaxis, "Iteration")
    add_grid(ax, "y")
    add_legend(ax, legend)
    add_title(ax, f"{literal(ax, result.scenario.name, 40)}: the search")
    choose_fonts(ax)
    return ax
