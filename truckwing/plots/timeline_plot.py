"""The day as a Gantt chart, with a lane for each vehicle."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.markers import CARETDOWN, CARETUP
from matplotlib.patches import Patch

from sim.events import Event
from sim.shifts import excess
from truckwing.playback import Day, DayResult, day_of
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import (
    Sheet,
    add_grid,
    add_legend,
    add_title,
    prepare_axes,
    split_into_rows,
    width_in_points,
)
from truckwing.plots.time_axis import show_clock, show_durations
from truckwing.time_of_day import format_clock

# Heights within a lane, which is one unit high and grows downwards.
BAR = (0.24, 0.58)
PLANNED_BAR = (0.08, 0.19)
BATTERY = (0.64, 0.94)
WINDOWS = (0.62, 0.98)
BATTERY_OVER_WINDOWS = (0.61, 0.77)
WINDOWS_UNDER_BATTERY = (0.78, 1.0)
EVENTS_PER_INCH = 13
WIDTHS = (10, 20)
MOST_ROWS = 6
MOST_LABELLED_LANES = 24
MOST_LABELS = 300
MOST_CONNECTORS = 500
LONGEST_IN_MINUTES = 7200
SETBACK_MARKS = {True: ("X", 12, "Violation"), False: ("D", 7, "Off plan")}


def plot_timeline(result: DayResult | Day, *, ax: Axes | None = None) -> Axes:
    """Draw what each vehicle does when; the x axis is in seconds.

    A stress test shows its bad run. A twin shows the observed day under the planned one, and
    the forecast after a "now" line. With no ``ax``, a long day is broken into rows, and the
    first is returned.
    """
    day = day_of(result)
    busiest = max(map(len, day.events_by_vehicle.values()), default=0)
    lanes, inches = max(1, len(day.vehicles)), busiest / EVENTS_PER_INCH
    rows = 1
    if ax is None or isinstance(ax.figure, Sheet):
        rows = max(1, min(math.ceil(inches / WIDTHS[0]), MOST_LABELLED_LANES // lanes, MOST_ROWS))
    height = 0.3 + min(0.8 * lanes, 3 / rows + 0.34 * lanes, 22)
    height *= 1.3 if any(day.windows.values()) and lanes <= MOST_LABELLED_LANES else 1
    ax = prepare_axes(ax, min(max(inches / rows, WIDTHS[0]), WIDTHS[1]), 1.4 + rows * height)

    legend: dict[str, Artist] = {
        label: Patch(color=colour)
        for label, colour in palette.shades_of([*day.events, *day.planned])
    }
    axes = split_into_rows(ax, rows)
    for number, each in enumerate(axes):
        row = _Row(each, day, day.end * number / rows, day.end * (number + 1) / rows)
        row.draw()
        legend |= row.legend
        each.xaxis.label.set_visible(each is axes[-1])
    add_legend(axes[-1], ((artist, label) for label, artist in legend.items()))
    add_title(ax, f"{literal(ax, day.scenario.name, 48)}: {day.headline}")
    for each in axes:
        choose_fonts(each)
    return ax


class _Row:
    """The lanes over one span of the day. Drawing fills ``legend``."""

    def __init__(self, ax: Axes, day: Day, start: float, end: float) -> None:
        self.ax, self.day = ax, day
        self.start, self.end = start - 0.008 * (end - start), end + 0.012 * (end - start)
        self.lanes = {vehicle.name: lane for lane, vehicle in enumerate(day.vehicles)}
        self.legend: dict[str, Artist] = {}

    @cached_property
    def events(self) -> list[Event]:
        return self._in_view(self.day.events)

    def _in_view(self, events: Iterable[Event]) -> list[Event]:
        return [e for e in events if e.end >= self.start and e.start <= self.end]

    def draw(self) -> None:
        self._draw_frame()
        self._draw_bars(self._in_view(self.day.planned), PLANNED_BAR)
        self._draw_bars(self.events, BAR)
        self._part_trips()
        self._draw_batteries()
        self._draw_windows()
        self._draw_shift_ends()
        self._draw_connectors()
        self._draw_setbacks()
        if self.day.now is not None:
            self._draw_now(self.day.now)
        elif len(self.lanes) <= MOST_LABELLED_LANES and len(self.day.deliveries) <= MOST_LABELS:
            for number, crew in enumerate(self.day.crews):
                for vehicle in crew:
                    self._label_deliveries(vehicle.name, palette.BAND if number % 2 else "white")

    def _draw_frame(self) -> None:
        ax, day, lanes = self.ax, self.day, self.lanes
        ax.set_xlim(self.start, self.end)
        ax.set_ylim(max(1, len(lanes)), -0.08)
        named = list(lanes)[:: 1 + len(lanes) // 120]
        ax.set_yticks([lanes[n] + sum(BAR) / 2 for n in named], [literal(ax, n) for n in named])
        size = 9 if len(lanes) < 80 else 7
        ax.tick_params(axis="y", length=0, labelcolor=palette.INK, labelsize=size)
        ax.spines["left"].set_visible(False)
        for crew in day.crews[1::2]:
            top = lanes[crew[0].name]
            ax.axhspan(top, top + len(crew), color=palette.BAND, linewidth=0, zorder=0)
        add_grid(ax, "x")
        if day.start is None and day.end < LONGEST_IN_MINUTES:
            show_durations(ax.xaxis, "Time", day.end)
        else:
            show_clock(ax.xaxis, day.start)

    def _draw_bars(self, events: Iterable[Event], bar: tuple[float, float]) -> None:
        boxes, instants = defaultdict(list), defaultdict(list)
        for event in events:
            top, bottom = (self.lanes[event.vehicle] + edge for edge in bar)
            start, end, colour = event.start, event.end, palette.SHADES[event.activity].colour
            if end > start:
                boxes[colour].append([(start, top), (end, top), (end, bottom), (start, bottom)])
            elif event.activity in palette.INSTANTS:
                instants[colour].append([(start, top), (start, bottom)])
        for colour, corners in boxes.items():
            self._add(PolyCollection(corners, facecolors=colour, linewidths=0, snap=False))
        for colour, lines in instants.items():
            crowded = len(lines) > 100 * len(self.lanes)
            self._add(LineCollection(lines, colors=colour, linewidths=0.8 if crowded else 1.6))

    def _part_trips(self) -> None:
        """A gap at each call at a depot, which would not show where it takes no time."""
        sites = self.day.scenario.sites
        gaps = [
            [(event.end, self.lanes[event.vehicle] + edge) for edge in BAR]
            for event in self.events
            if event.to
            and sites.is_depot[sites.index[event.to]]
            and event.progress_end in (None, 1)
            if event is not self.day.events_by_vehicle[event.vehicle][-1]
        ]
        self._add(LineCollection(gaps, colors="white", linewidths=1.2 if len(gaps) < 300 else 0.4))

    def _add(self, collection: LineCollection | PolyCollection) -> None:
        self.ax.add_collection(collection, autolim=False)

    def _draw_batteries(self) -> None:
        shares_room = any(
            self.day.windows.get(v.name) for v in self.day.vehicles if v.fleet.is_drone
        )
        full, empty = BATTERY_OVER_WINDOWS if shares_room else BATTERY
        gauges, levels = [], []
        for name, lane in self.lanes.items():
            if curve := self.day.tracks[name].battery_curve():
                line = [(t, lane + empty - (empty - full) * max(0, level)) for t, level in curve]
                gauges.append([(line[0][0], lane + empty), *line, (line[-1][0], lane + empty)])
                levels.append(line)
        if levels:
            fill = f"{palette.BATTERY}40"
            self._add(PolyCollection(gauges, facecolors=fill, linewidths=0))
            self._add(LineCollection(levels, colors=palette.BATTERY, linewidths=0.9))
            self.legend["Battery level"] = Patch(facecolor=fill, edgecolor=palette.BATTERY)

    def _draw_windows(self) -> None:
        """A line for each window, with a dot where a delivery begins; red runs on to a late one."""
        spans, overruns, dots = [], [], defaultdict(list)
        for name, lines in self.day.windows.items():
            is_drone = self.day.scenario.vehicles[name].fleet.is_drone
            top, bottom = WINDOWS_UNDER_BATTERY if is_drone else WINDOWS
            for earliest, latest, starts, height in lines:
                y = self.lanes[name] + top + height * (bottom - top)
                spans.append([(earliest, y), (min(latest, 2 * self.end), y)])
                for start in starts:
                    is_late = bool(excess(start, latest))
                    dots[is_late].append((start, y))
                    overruns += [[(latest, y), (start, y)]] if is_late else []
        if not spans:
            return
        self._add(LineCollection(spans, colors=palette.WINDOW, linewidths=0.9, alpha=0.7))
        self._add(LineCollection(overruns, colors=palette.TROUBLE, linewidths=1.8))
        ends = [end for span in spans for end in span]
        self.ax.plot(*zip(*ends, strict=True), "|", ms=3.5, mew=0.9, color=palette.WINDOW)
        for is_late, points in sorted(dots.items()):
            colour, size = (palette.TROUBLE, 4.5) if is_late else (palette.WINDOW, 3.2)
            self.ax.plot(*zip(*points, strict=True), "o", ms=size, mew=0, color=colour)
            label = "Late" if is_late else "Window, with its deliveries"
            self.legend[label] = Line2D([], [], color=colour, marker="o", ms=size, linewidth=1)

    def _draw_shift_ends(self) -> None:
        """A bar with the time after it hatched, or words if that lies beyond the picture."""
        for name, end in self.day.shift_ends.items():
            top, bottom = (self.lanes[name] + edge for edge in (BAR[0] - 0.1, BAR[1] + 0.04))
            if end <= self.end:
                (bar,) = self.ax.plot([end, end], [top, bottom], color=palette.INK, linewidth=2)
                after = self.ax.fill_between([end, self.end], top, bottom, hatch="////", zorder=0.5)
                after.set(facecolor="none", edgecolor=palette.STREET, linewidth=0)
                self.legend["Shift ends"] = Line2D(
                    [], [], ls="", marker="|", ms=10, mew=2, color=bar.get_color()
                )
            elif self.day.end < min(end, self.end) and len(self.lanes) <= MOST_LABELLED_LANES:
                words = f"shift ends {format_clock(self.day.start, end, with_seconds=False)} →"
                text = self.ax.text(self.end, self.lanes[name], words, ha="right", va="top")
                text.set(fontsize=7, color=palette.MUTED, in_layout=False)

    def _draw_connectors(self) -> None:
        """An arrow from the carrier when a drone leaves, and one to it when it is recovered."""
        handovers = [
            (event.end, event.partner, event.vehicle)
            if event.activity == "launch"
            else (event.start, event.vehicle, event.partner)
            for event in self.events
            if event.activity in ("launch", "recover")
            and event.partner
            and self.day.scenario.vehicles[event.vehicle].fleet.is_drone
        ]
        if not handovers:
            return
        lines, heads = [], defaultdict(list)
        for time, source, target in handovers:
            down = self.lanes[target] > self.lanes[source]
            tip = self.lanes[target] + BAR[not down]
            lines.append([(time, self.lanes[source] + BAR[down]), (time, tip)])
            heads[CARETDOWN if down else CARETUP].append((time, tip))
        crowded, ink = len(handovers) > MOST_CONNECTORS, palette.INK
        width, alpha = (0.3, 0.35) if crowded else (0.6, 0.55)
        self._add(LineCollection(lines, colors=ink, linewidths=width, alpha=alpha, zorder=0.9))
        for marker, tips in () if crowded else heads.items():
            self.ax.plot(*zip(*tips, strict=True), ls="", marker=marker, ms=4, mew=0, color=ink)
        self.legend["Drone leaves, rejoins"] = Line2D([], [], ls="", marker="v", ms=5, color=ink)

    def _draw_setbacks(self) -> None:
        places = defaultdict(list)
        for each in self.day.setbacks:
            if each.time is not None and self.start <= each.time <= self.end:
                lane = self.lanes.get(each.vehicle or "", 0)
                places[each.is_violation].append((each.time, lane + sum(BAR) / 2))
        for is_violation, points in places.items():
            marker, size, label = SETBACK_MARKS[is_violation]
            (marks,) = self.ax.plot(*zip(*points, strict=True), marker, ms=size, zorder=5)
            marks.set(color=palette.TROUBLE, mec="white", clip_on=False, in_layout=False)
            self.legend[label] = marks

    def _draw_now(self, now: float) -> None:
        ax = self.ax
        self.legend["As planned (thin bars)"] = Line2D([], [], color=palette.GROUND, linewidth=3)
        if now > self.end:
            return
        ax.axvspan(now, self.end, color="white", alpha=0.4, linewidth=0, zorder=3)
        if now < self.start:
            return
        line = ax.axvline(now, color=palette.INK, linewidth=1.4, zorder=4)
        self.legend[f"Now, {format_clock(self.day.start, now)}"] = line
        behind = (now - self.start) / (self.end - self.start)
        for words, side, shift, room in (
            ("observed", "right", -4, behind),
            ("forecast", "left", 4, 1 - behind),
        ):
            if room > 0.06:
                text = ax.annotate(words, (now, -0.08), (shift, -3), textcoords="offset points")
                text.set(ha=side, va="bottom", fontsize=8, color=palette.INK, annotation_clip=False)

    def _label_deliveries(self, vehicle: str, background: str) -> None:
        """Name the customers above their bars, unless most names would overlap."""
        seconds_per_letter = 4.4 * (self.end - self.start) / width_in_points(self.ax)
        events = self.day.events_by_vehicle[vehicle]
        middles = [((e.start + e.end) / 2, e.site) for e in events if e.activity == "deliver"]
        middles = [(middle, site) for middle, site in middles if self.start < middle < self.end]
        labels, free_from = [], -math.inf
        for middle, site in middles:
            label = literal(self.ax, site, 14)
            half = len(label) * seconds_per_letter / 2
            if middle - half >= free_from:
                free_from = middle + half + seconds_per_letter / 2
                labels.append((middle, label))
        if 2 * len(labels) < len(middles):
            return
        for middle, label in labels:
            text = self.ax.text(middle, self.lanes[vehicle] + BAR[0] - 0.02, label, zorder=1)
            text.set(ha="center", va="bottom", fontsize=7, color=palette.MUTED, in_layout=False)
            text.set_bbox({"facecolor": background, "linewidth": 0, "pad": 0})
