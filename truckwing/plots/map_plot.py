"""The day from above: streets, routes along them, and flights."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from scenarios.geometry.polylines import along, length_of
from truckwing.playback import Day, DayResult, day_of
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.sheet import add_legend, add_title, prepare_axes, width_in_points

MOST_LABELLED_SITES = 80
MOST_ARROWS = 70
MOST_NAMED_ROUTES = len(palette.ROUTES)
FLIGHT_DASHES = (0, (4, 1.6))
Legend = Iterator[tuple[Artist, str]]


def plot_map(result: DayResult | Day, *, ax: Axes | None = None) -> Axes:
    """Draw the routes and flights of a day; both axes are in metres, as ``Sites.xy``."""
    day = day_of(result)
    west, south, east, north = day.bounds
    side = 8.0 if len(day.scenario.sites) < 150 else 10.0 if len(day.scenario.sites) < 800 else 14.0
    scale = side / max(east - west, north - south)
    ax = prepare_axes(ax, max(6.5, (east - west) * scale), (north - south) * scale + 1.0)
    legend = [*draw_background(ax, day), *draw_legs(ax, day), *draw_sites(ax, day)]
    legend += _draw_fixes(ax, day)
    _draw_arrows(ax, day)
    _label_sites(ax, day)
    add_legend(ax, legend, drop=4)
    add_title(ax, f"{literal(ax, day.scenario.name, 32)}: {day.headline}")
    choose_fonts(ax)
    return ax


def mark_size(day: Day) -> float:
    """A factor for lines and marks, which thin out as sites crowd in."""
    return float(np.clip((60 / len(day.scenario.sites)) ** 0.25, 0.35, 1.1))


def draw_background(ax: Axes, day: Day) -> list[tuple[Artist, str]]:
    """Frame the day, and draw streets, no-fly zones, a scale and the map's credit."""
    west, south, east, north = day.bounds
    ax.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], aspect="equal")
    ax.spines[:].set(visible=True, color=palette.RULE)
    ax.add_collection(
        LineCollection(day.streets(), colors=palette.STREET, linewidths=0.7, zorder=1)
    )
    if not day.scenario.sites.laid_out:
        _draw_scale(ax, east - west)
    if day.map_note:
        _write_in_corner(ax, 0.99, 0.008, day.map_note, "right")
    if not day.scenario.air.zones:
        return []
    rings = [np.vstack([ring, ring[:1]]) for ring in day.scenario.air.zones]
    zones = PathPatch(
        Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)),
        facecolor=f"{palette.TROUBLE}12",
        edgecolor=f"{palette.TROUBLE}70",
        linewidth=0.8,
        hatch="//",
    )
    ax.add_artist(zones)
    return [(zones, "No-fly zone")]


def _draw_scale(ax: Axes, span: float) -> None:
    power = 10.0 ** math.floor(math.log10(span / 5))
    metres = max(step * power for step in (1, 2, 5) if step * power <= span / 4.99)
    ends = [0.02, 0.02 + metres / span]
    ax.plot(ends, [0.015, 0.015], "|-", ms=4, lw=1, color=palette.MUTED, transform=ax.transAxes)
    words = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    _write_in_corner(ax, ends[1] + 0.01, 0.008, words, "left")


def _write_in_corner(ax: Axes, x: float, y: float, words: str, side: str) -> None:
    text = ax.text(x, y, words, transform=ax.transAxes, ha=side, va="bottom", zorder=8)
    text.set(fontsize=7.5, color=palette.MUTED, bbox={"color": "white", "alpha": 0.8, "pad": 1})


def draw_legs(ax: Axes, day: Day, *, alpha: float = 1.0) -> list[tuple[Artist, str]]:
    """Draw the routes, a colour for each vehicle, and the flights over them."""
    size, colours = mark_size(day), palette.vehicle_colours(day.vehicles)
    drives = [leg for leg in day.legs if leg.event.activity == "drive"]
    flights = [leg.path for leg in day.legs if leg.event.activity == "fly"]
    # The dashes of a leg and of the way back must coincide, or together they look solid.
    flights = [path if tuple(path[0]) <= tuple(path[-1]) else path[::-1] for path in flights]
    width = max(1.5, 2.1 * size)
    routes = LineCollection([leg.path for leg in drives], linewidths=width, capstyle="round")
    routes.set(color=[colours[leg.event.vehicle] for leg in drives], alpha=alpha, zorder=2)
    ax.add_collection(routes, autolim=False)
    dashes = LineCollection(flights, linewidths=1.3 * size, colors=palette.AIR, alpha=alpha)
    dashes.set(linestyle=FLIGHT_DASHES, zorder=3)
    ax.add_collection(dashes, autolim=False)

    driven = list(dict.fromkeys(leg.event.vehicle for leg in drives))
    named = [(literal(ax, name), colours[name]) for name in driven]
    if len(named) > MOST_NAMED_ROUTES:
        named = [(f"{len(named)} routes", palette.GROUND)]
    legend: list[tuple[Artist, str]] = [(Line2D([], [], color=c, lw=2.1), n) for n, c in named]
    if flights:
        legend.append((Line2D([], [], color=palette.AIR, lw=1.3, ls=FLIGHT_DASHES), "Flight"))
    return legend


def _draw_fixes(ax: Axes, day: Day) -> Legend:
    """Where each vehicle was seen, with a ring round its last fix; and where drones came down."""
    colours = palette.vehicle_colours(day.vehicles)
    for name, rows in day.fixes.items():
        ax.plot(*rows[:, 1:].T, "-", lw=0.5, color=palette.INK, alpha=0.6, zorder=4)
        ax.plot(*rows[:, 1:].T, "o", ms=3.5, mew=0.5, mfc=colours[name], mec=palette.INK, zorder=4)
        ax.plot(*rows[-1, 1:], "o", ms=14, mew=2.2, mfc="none", mec=colours[name], zorder=6)
    if day.fixes:
        yield Line2D([], [], marker="o", ms=3.5, lw=0.5, color=palette.INK), "Fixes"
        yield (
            Line2D([], [], ls="", marker="o", ms=10, mew=2, mfc="none", mec=palette.MUTED),
            "Last fix",
        )
    if places := list(day.replay.downed.values()):
        (marks,) = ax.plot(*zip(*places, strict=True), "v", ms=10, mec="white", zorder=6)
        marks.set_color(palette.TROUBLE)
        yield marks, "A drone came down"


def _draw_arrows(ax: Axes, day: Day) -> None:
    """Show the direction of travel on the longest legs."""
    span, colours = day.bounds[2] - day.bounds[0], palette.vehicle_colours(day.vehicles)
    longest = sorted(day.legs, key=lambda leg: -length_of(leg.path))[:MOST_ARROWS]
    for event, path in longest:
        if length_of(path) > span / 16:
            (x, y), (ahead_x, ahead_y) = along(path, 0.45), along(path, 0.451)
            heading = math.degrees(math.atan2(ahead_y - y, ahead_x - x))
            (arrow,) = ax.plot(x, y, color=colours[event.vehicle], mew=0, zorder=3)
            arrow.set(marker=_arrowhead(heading), markersize=9 * mark_size(day))


def _arrowhead(heading: float) -> list[tuple[float, float]]:
    corners = ((0, 1), (140, 1), (180, 0.35), (220, 1), (0, 1))
    turned = [(math.radians(heading + angle), reach) for angle, reach in corners]
    return [(reach * math.cos(angle), reach * math.sin(angle)) for angle, reach in turned]


def draw_sites(ax: Axes, day: Day) -> Legend:
    sites, size = day.scenario.sites, mark_size(day)
    roles = np.array(day.roles)
    troubled = [sites.index[v.site] for v in day.replay.violations if v.site]
    troubled = [site for site in troubled if roles[site] != "unserved"]
    late = sorted({sites.index[site] for site in day.late}.difference(troubled))
    for label, chosen, marker, points, face, edge in (
        ("Served on the ground", roles == "ground", "o", 6.5 * size, "white", palette.INK),
        ("Served by drone", roles == "drone", "^", 8 * size, palette.AIR, palette.INK),
        ("Left out, at its penalty", roles == "skipped", "X", 9 * size, palette.MUTED, "white"),
        ("Not served", roles == "unserved", "X", 10 * size, palette.TROUBLE, "white"),
        ("Pad", roles == "pad", "h", 9 * size, palette.SPREAD, palette.INK),
        ("Late", late, "D", 12, "none", palette.TROUBLE),
        ("Depot", roles == "depot", "s", 10, palette.INK, "white"),
        ("Violation", troubled, "o", 17, "none", palette.TROUBLE),
    ):
        if len(xy := sites.xy[chosen]):
            width = 1.8 if face == "none" else 0.9 * size
            (marks,) = ax.plot(*xy.T, marker, ms=points, mfc=face, mec=edge, mew=width, zorder=5)
            yield marks, label


def _label_sites(ax: Axes, day: Day) -> None:
    """Put each id at the first corner of its site where it covers no other id or site."""
    sites = day.scenario.sites
    chosen = list(sites.depots[:MOST_LABELLED_SITES])
    unserved = [site for site, role in enumerate(day.roles) if role in ("skipped", "unserved")]
    if len(sites) <= MOST_LABELLED_SITES:
        chosen += [*sites.customers, *sites.pads]
    elif len(unserved) <= MOST_LABELLED_SITES:
        chosen += unserved
    ax.apply_aspect()
    scale = width_in_points(ax) / (day.bounds[2] - day.bounds[0])
    points, west, east = sites.xy * scale, day.bounds[0] * scale, day.bounds[2] * scale
    taken = [(x - 3, y - 3, x + 3, y + 3) for x, y in points[chosen]]
    for site in chosen:
        label, (x, y) = literal(ax, sites.ids[site], 20), points[site]
        width, gap = 4.6 * len(label), 6 if sites.is_depot[site] else 4
        for dx, dy in ((gap, 3), (gap, -11), (-gap - width, 3), (-gap - width, -11)):
            box = (x + dx, y + dy, x + dx + width, y + dy + 8)
            if west <= box[0] and box[2] <= east and not any(_overlap(box, o) for o in taken):
                taken.append(box)
                text = ax.annotate(
                    label,
                    tuple(sites.xy[site]),
                    xytext=(math.copysign(gap, dx), dy + 1),
                    textcoords="offset points",
                    ha="left" if dx > 0 else "right",
                )
                text.set(fontsize=7.5, color=palette.INK, zorder=7, in_layout=False)
                text.set_bbox({"color": "white", "alpha": 0.7, "pad": 0.3, "linewidth": 0})
                break


def _overlap(a: tuple[float, ...], b: tuple[float, ...]) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
