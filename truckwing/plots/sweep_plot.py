"""The makespan, or the cost a parcel, over a sweep's grid."""

import math
from collections import defaultdict
from itertools import cycle
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle

from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import add_grid, add_legend, add_title, prepare_axes, width_in_points
from truckwing.plots.time_axis import label_axis, show_durations, show_money
from truckwing.results.comparison import FAULTS
from truckwing.results.sweep_result import Sweep

MARKERS = "os^DvP<"
MOST_NAMED_LINES = 24
MOST_PLANNED_LINES = 3
Row = dict[str, Any]


def plot_sweep(result: Sweep, *, ax: Axes | None = None) -> Axes:
    """Draw the aim against the first key, with a line for each setting of the others.

    It is the makespan in seconds or, where the scenario minimizes cost, the cost a parcel.
    A stressed sweep shows the mean, with its 95% interval. A point with no plan is a gap.
    """
    first, *others = result.keys
    values = [str(value) for value in result.grid[first]]
    places = dict(zip(values, _places(values), strict=True))
    lines: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in sorted(result.rows, key=lambda row: places[str(row[first])]):
        lines[tuple(str(row[key]) for key in others)].append(row)
    stressed = any(row.get("mean") is not None for row in result.rows)
    by_cost = result.scenario.objective.minimize == "cost"
    on_paper, mean = ("cost", "mean_cost") if by_cost else ("makespan", "mean")

    ax = prepare_axes(ax, 8, 4.2 + 0.1 * min(len(lines), MOST_NAMED_LINES))
    legend: list[tuple[Artist, str]] = []
    planned = None
    for (setting, rows), colour, marker in zip(
        lines.items(), cycle(palette.SERIES), cycle(MARKERS), strict=False
    ):
        across = [places[str(row[first])] for row in rows]
        aims = _column(rows, mean if stressed else on_paper)
        (line,) = ax.plot(across, aims, marker=marker, color=colour, ms=6, mec="white")
        if stressed:
            low, high = _column(rows, f"{mean}_low"), _column(rows, f"{mean}_high")
            ax.fill_between(across, low, high, color=colour, alpha=0.18, linewidth=0)
        if stressed and len(lines) <= MOST_PLANNED_LINES:
            (planned,) = ax.plot(across, _column(rows, on_paper), ":", color=colour, lw=1.2)
        if setting and len(lines) <= MOST_NAMED_LINES:
            pairs = zip(others, setting, strict=True)
            name = ", ".join(f"{key.removeprefix('fleet.')} = {value}" for key, value in pairs)
            legend.append((line, literal(ax, name, 60)))
        elif stressed and not setting:
            legend.append((line, "Mean, with its 95% interval"))

    if planned:
        legend.append((planned, "As planned"))
    faulty = [result.rows[number] for number, lost in result.beaten_by.items() if lost in FAULTS]
    for label, rows, marker, colour in (
        (
            f"Best.{result.idle_note}".rstrip("."),
            [result.best] if result.best else [],
            "o",
            palette.INK,
        ),
        ("Too risky, or serves less well", faulty, "x", palette.TROUBLE),
    ):
        if rows:
            across = [places[str(row[first])] for row in rows]
            aims = _column(rows, mean if stressed else on_paper)
            hollow = MarkerStyle(marker, fillstyle="none")
            marks = ax.scatter(across, aims, 150, colour, marker=hollow, linewidths=1.4, zorder=3)
            legend.append((marks, label))

    room = max(2, int(width_in_points(ax) / (12 + 6 * min(16, max(map(len, values))))))
    named = values[:: math.ceil(len(values) / room)]
    ax.set_xticks([places[value] for value in named], [literal(ax, value, 16) for value in named])
    label_axis(ax.xaxis, literal(ax, first, 48))
    if by_cost:
        show_money(ax.yaxis, "Mean cost a parcel" if stressed else "Cost a parcel")
    else:
        show_durations(ax.yaxis, "Mean makespan" if stressed else "Makespan", ax.get_ylim()[1])
    add_grid(ax, "y")
    add_legend(ax, legend)
    add_title(ax, f"{literal(ax, result.scenario.name, 40)}: sweep")
    choose_fonts(ax)
    return ax


def _places(values: list[str]) -> list[float]:
    """Numbers of one unit stand to scale; anything else in the order given."""
    numbers, units = zip(*(value.partition(" ")[::2] for value in values), strict=True)
    try:
        places = [float(number) for number in numbers]
    except ValueError:
        places = [math.nan]
    to_scale = len(set(units)) == 1 and all(map(math.isfinite, places))
    return places if to_scale else [float(number) for number in range(len(values))]


def _column(rows: list[Row], name: str) -> list[float]:
    return [_figure(row, name) for row in rows]


def _figure(row: Row, name: str) -> float:
    """A cost is shared among the parcels that the point's plan delivers."""
    if not row["feasible"] or row.get(name) is None:
        return math.nan
    if "cost" not in name or not row["cost"]:
        return float(row[name])
    return float(row[name] / row["cost"] * (row["cost_per_parcel"] or math.nan))
