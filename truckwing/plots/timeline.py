"""The day as a Gantt chart, with a lane for each vehicle."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scenarios.units import format_duration
from sim.events import Event
from truckwing.days import Day, DayResult, day_of
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import add_grid, add_legend, add_title, prepare_axes, width_in_points
from truckwing.plots.time_axis import show_clock, show_durations

# Heights within a lane, which is one unit high and grows downwards.
BAR = (0.24, 0.58)
PLANNED_BAR = (0.08, 0.19)
BATTERY = (0.64, 0.94)
MOST_LABELLED_LANES = 16
MOST_CONNECTORS = 500
Lanes = dict[str, int]


def plot_timeline(result: DayResult | Day, *, ax: Axes | None = None) -> Axes:
    """Draw what each vehicle does when; the x axis is in seconds.

    A stress test shows its bad run. A twin shows the observed day under the planned one, and
    the forecast after a "now" line.
    """
    day = day_of(result)
    lanes = {vehicle.name: lane for lane, vehicle in enumerate(day.vehicles)}
    ax = prepare_axes(ax, *_size(day))
    _draw_frame(ax, day, lanes)
    _draw_bars(ax, day.planned, lanes, PLANNED_BAR)
    _draw_bars(ax, day.events, lanes, BAR)
    shades = palette.shades_of([*day.events, *day.planned])
    legend = [
        *((Patch(color=colour), label) for label, colour in shades),
        *_draw_batteries(ax, day, lanes),
        *_draw_connectors(ax, day, lanes),
        *_draw_incidents(ax, day, lanes),
    ]
    if day.now is not None:
        legend += _draw_now(ax, day.now, day)
    elif len(lanes) <= MOST_LABELLED_LANES:
        _label_deliveries(ax, day, lanes)
    add_legend(ax, legend)
    add_title(ax, f"{literal(ax, day.scenario.name, 48)}: {day.headline}")
    choose_fonts(ax)
    return ax


def _size(day: Day) -> tuple[float, float]:
    busiest = max(map(len, day.events_by_vehicle.values()), default=0)
    lanes = max(1, len(day.vehicles))
    return min(20.0, max(10.0, busiest / 18)), 1.6 + min(0.8 * lanes, 3 + 0.24 * lanes, 22)


def _draw_frame(ax: Axes, day: Day, lanes: Lanes) -> None:
    ax.set_xlim(-0.008 * day.end, 1.012 * day.end)
    ax.set_ylim(max(1, len(lanes)), -0.08)
    named = list(lanes)[:: 1 + len(lanes) // 120]
    ax.set_yticks([lanes[name] + sum(BAR) / 2 for name in named], [literal(ax, n) for n in named])
    ax.tick_params(
        axis="y", length=0, labelcolor=palette.INK, labelsize=9 if len(lanes) < 80 else 7
    )
    ax.spines["left"].set_visible(False)
    for crew in day.crews[1::2]:
        top = lanes[crew[0].name]
        ax.axhspan(top, top + len(crew), color=palette.BAND, linewidth=0, zorder=0)
    add_grid(ax, "x")
    if day.start is None:
        show_durations(ax.xaxis, "Time", day.end)
    else:
        show_clock(ax.xaxis, day.start)


def _draw_bars(ax: Axes, events: Iterable[Event], lanes: Lanes, bar: tuple[float, float]) -> None:
    boxes, instants = defaultdict(list), defaultdict(list)
    for event in events:
        top, bottom = (lanes[event.vehicle] + edge for edge in bar)
        start, end, colour = event.start, event.end, palette.SHADES[event.activity].colour
        if end > start:
            boxes[colour].append([(start, top), (end, top), (end, bottom), (start, bottom)])
        elif event.activity in palette.INSTANTS:
            instants[colour].append([(start, top), (start, bottom)])
    for colour, corners in boxes.items():
        ax.add_collection(PolyCollection(corners, facecolors=colour, linewidths=0, snap=False))
    for colour, lines in instants.items():
        crowded = len(lines) > 100 * len(lanes)
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=0.8 if crowded else 1.6))


def _draw_batteries(ax: Axes, day: Day, lanes: Lanes) -> Iterator[tuple[Artist, str]]:
    full, empty = BATTERY
    gauges, levels = [], []
    for name, lane in lanes.items():
        if curve := day.tracks[name].battery_curve():
            line = [(time, lane + empty - (empty - full) * max(0, level)) for time, level in curve]
            gauges.append([(line[0][0], lane + empty), *line, (line[-1][0], lane + empty)])
            levels.append(line)
    if not levels:
        return
    ax.add_collection(PolyCollection(gauges, facecolors=palette.BATTERY, alpha=0.25, linewidths=0))
    ax.add_collection(LineCollection(levels, colors=palette.BATTERY, linewidths=0.9))
    yield Patch(facecolor=f"{palette.BATTERY}40", edgecolor=palette.BATTERY), "Battery level"


def _draw_connectors(ax: Axes, day: Day, lanes: Lanes) -> Iterator[tuple[Artist, str]]:
    """An arrow from the carrier when a drone leaves, and one to it when a drone is recovered."""
    handovers = [
        (event.end, event.partner, event.vehicle)
        if event.activity == "launch"
        else (event.start, event.vehicle, event.partner)
        for event in day.events
        if event.activity in ("launch", "recover")
        and event.partner in lanes
        and event.partner is not None
        and day.scenario.vehicles[event.vehicle].fleet.is_drone
    ]
    if not handovers:
        return
    crowded = len(handovers) > MOST_CONNECTORS
    lines, heads = [], defaultdict(list)
    for time, source, target in handovers:
        down = lanes[target] > lanes[source]
        tip = lanes[target] + BAR[not down]
        lines.append([(time, lanes[source] + BAR[down]), (time, tip)])
        heads[7 if down else 6].append((time, tip))  # matplotlib's carets, tip on the point
    width, alpha = (0.25, 0.35) if crowded else (0.6, 0.75)
    ax.add_collection(
        LineCollection(lines, colors=palette.INK, linewidths=width, alpha=alpha, zorder=0.9)
    )
    for marker, tips in () if crowded else heads.items():
        ax.plot(*zip(*tips, strict=True), ls="", marker=marker, ms=4, mew=0, color=palette.INK)
    yield Line2D([], [], ls="", marker="$↕$", mew=0, ms=9, color=palette.INK), "Leaves, rejoins"


def _draw_incidents(ax: Axes, day: Day, lanes: Lanes) -> Iterator[tuple[Artist, str]]:
    for violation, marker, size, label in (
        (True, "X", 12, "Violation"),
        (False, "D", 7, "Off plan"),
    ):
        places = [
            (incident.time, lanes.get(incident.vehicle or "", 0) + sum(BAR) / 2)
            for incident in day.incidents
            if incident.time is not None and incident.is_violation == violation
        ]
        if places:
            (marks,) = ax.plot(*zip(*places, strict=True), marker, ms=size, color=palette.TROUBLE)
            marks.set(markeredgecolor="white", zorder=5, clip_on=False, in_layout=False)
            yield marks, label


def _draw_now(ax: Axes, now: float, day: Day) -> list[tuple[Artist, str]]:
    ax.axvspan(now, 1.012 * day.end, color="white", alpha=0.4, linewidth=0, zorder=3)
    line = ax.axvline(now, color=palette.INK, linewidth=1.4, zorder=4)
    for words, side, shift in (("observed", "right", -4), ("forecast", "left", 4)):
        if side == "left" or now > 0.06 * day.end:
            ax.annotate(
                words,
                (now, 1),
                xycoords=ax.get_xaxis_transform(),
                xytext=(shift, -2),
                textcoords="offset points",
                ha=side,
                va="bottom",
                fontsize=8,
                color=palette.INK,
            )
    strip = Line2D([], [], color=palette.GROUND, linewidth=3)
    return [(strip, "As planned (thin bars)"), (line, f"Now, {format_duration(now)} in")]


def _label_deliveries(ax: Axes, day: Day, lanes: Lanes) -> None:
    """Name the customers above their bars, leaving out those that would overlap."""
    seconds_per_letter = 4.6 * day.end / width_in_points(ax)
    for name, events in day.events_by_vehicle.items():
        free_from = -day.end
        for event in events:
            if event.activity != "deliver":
                continue
            label, middle = literal(ax, event.site, 14), (event.start + event.end) / 2
            half = len(label) * seconds_per_letter / 2
            if middle - half >= free_from:
                free_from = middle + half + seconds_per_letter / 2
                ax.text(
                    middle,
                    lanes[name] + BAR[0] - 0.02,
                    label,
                    ha="center",
                    va="bottom",
                    fontsize=7,
                    color=palette.MUTED,
                    in_layout=False,
                )
