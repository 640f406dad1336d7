"""Plans side by side."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from truckwing.formatting import counted
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import add_grid, add_legend, add_title, prepare_axes, width_in_points
from truckwing.plots.time_axis import show_aim
from truckwing.results.comparison import FAULTS, Comparison


def plot_comparison(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """Draw each plan's cost, or makespan in seconds: as planned, and over the same runs."""
    entries, by_cost = result.entries, result.scenario.objective.minimize == "cost"
    ax = prepare_axes(ax, 8, 1.7 + 0.5 * len(entries))
    legend: dict[str, Artist] = {}
    for row, entry in enumerate(entries):
        colour = palette.GROUND if entry is result.best else palette.BATTERY
        if entry.result is None or not entry.result.feasible:
            words = "no plan" if entry.result is None else "infeasible"
            ax.text(0.01, row, words, transform=ax.get_yaxis_transform(), va="center")
            ax.texts[-1].set(fontsize=9, color=palette.TROUBLE)
            continue
        (legend["Planned"],) = ax.plot(
            entry.result.aim, row + 0.27, "D", ms=6, mfc=palette.AIR, mec=palette.INK, zorder=4
        )
        if (statistics := entry.statistics) is None:
            continue
        p05, p25, p75, p95 = np.percentile(statistics.aims, [5, 25, 75, 95])
        mean = float(statistics.aims.mean())
        (mark,) = ax.plot(mean, row, "o", ms=7, mfc="white", mec=palette.INK, zorder=5)
        (box,) = ax.plot([p25, p75], [row, row], color=colour, lw=11, solid_capstyle="butt")
        (whisker,) = ax.plot([p05, p95], [row, row], "|-", color=colour, lw=1.5, ms=8)
        for label, artist in (("Mean", mark), ("Middle 50%", box), ("5% to 95%", whisker)):
            legend.setdefault(label, artist)
        fault = FAULTS.get(result.beaten_by[entry.name], "")
        words = entry.result.aim_text(mean) + (", best" if entry is result.best else fault)
        ax.annotate(words, (mean, row), (0, 8), textcoords="offset points")
        ax.texts[-1].set(ha="center", fontsize=8, color=palette.TROUBLE if fault else palette.MUTED)
    most = 28 if width_in_points(ax) > 300 else 14
    ax.set_yticks(range(len(entries)), [literal(ax, entry.name, most) for entry in entries])
    ax.tick_params(axis="y", length=0, labelcolor=palette.INK)
    ax.set_ylim(len(entries) - 0.5, -0.7)
    ax.margins(x=0.12)
    show_aim(ax.xaxis, by_cost, ax.get_xlim()[1])
    add_grid(ax, "x")
    add_legend(ax, ((artist, label) for label, artist in legend.items()))
    runs = f" on the same {counted(result.runs, 'run')}" if result.runs else ""
    add_title(ax, f"{literal(ax, result.scenario.name, 32)}: plans{runs}")
    choose_fonts(ax)
    return ax
