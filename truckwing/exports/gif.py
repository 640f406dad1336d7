"""The day as an animated GIF."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from PIL import Image

from scenarios.errors import InputError
from scenarios.files.writing import replacing
from truckwing.playback import Day, DayResult, day_of
from truckwing.plots import palette
from truckwing.plots.lettering import choose_fonts, literal
from truckwing.plots.map_plot import draw_background, draw_legs, draw_sites, mark_size
from truckwing.plots.sheet import add_legend, add_title, new_sheet, prepare_axes
from truckwing.time_of_day import format_clock

FRAME_MILLISECONDS = 80
LAST_FRAME_MILLISECONDS = 1500
MOST_FRAMES = 1000


def write_gif(result: DayResult, path: str | Path, *, frames: int = 150) -> None:
    """Write the map with the vehicles moving on it, in frames evenly spaced over the day."""
    if not 2 <= frames <= MOST_FRAMES:
        raise InputError(f"frames = {frames}: must be from 2 to {MOST_FRAMES}")
    pictures = _pictures(day_of(result), frames)
    first = next(pictures)
    colours = _colour_table(first)
    first, *rest = (
        picture.quantize(palette=colours, dither=Image.Dither.NONE)
        for picture in chain([first], pictures)
    )
    durations = [FRAME_MILLISECONDS] * len(rest) + [LAST_FRAME_MILLISECONDS]
    with replacing(Path(path)) as scratch:
        first.save(scratch, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _colour_table(first: Image.Image) -> Image.Image:
    """One table for all frames, so that each stores only what changed."""
    exact = ("#ffffff", palette.INK, palette.SHADES["deliver"].colour, *palette.SERIES)
    table = [round(255 * channel) for colour in exact for channel in to_rgb(colour)]
    colours = first.quantize(256 - len(exact), Image.Quantize.FASTOCTREE)
    colours.putpalette(table + (colours.getpalette() or [])[: 768 - len(table)])
    return colours


def _pictures(day: Day, frames: int) -> Iterator[Image.Image]:
    """The map is drawn once; each frame puts what moves on a copy of it."""
    sheet, ax = new_sheet(dpi=100)
    canvas = FigureCanvasAgg(sheet)
    _draw_map(ax, day)
    canvas.draw()  # type: ignore[no-untyped-call]
    still = canvas.copy_from_bbox(sheet.bbox)  # type: ignore[no-untyped-call]

    sites, colours = day.scenario.sites, palette.vehicle_colours(day.vehicles)
    served = sites.xy[[sites.index[site] for site in day.deliveries]]
    served_at = np.array([event.end for event in day.deliveries.values()])
    done = ax.add_line(_delivered_marks(day))
    vehicles = sorted(day.vehicles, key=lambda vehicle: vehicle.fleet.is_drone)
    badges = ax.scatter(
        np.zeros(len(vehicles)),
        np.zeros(len(vehicles)),
        s=[(70 if v.fleet.is_drone else 220) / (1 + len(vehicles) / 40) for v in vehicles],
        c=[colours[vehicle.name] for vehicle in vehicles],
        edgecolors=palette.INK,
        linewidths=1.4,
    )
    clock = ax.text(1, 1.02, "", transform=ax.transAxes, ha="right", fontsize=12, color=palette.INK)
    for time in np.linspace(0, day.end, frames):
        done.set_data(*served[served_at <= time].T)
        badges.set_offsets(np.reshape([day.position(v.name, time) for v in vehicles], (-1, 2)))
        clock.set_text(format_clock(day.start, time))
        canvas.restore_region(still)  # type: ignore[no-untyped-call]
        for artist in (done, badges, clock):
            ax.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]


def _delivered_marks(day: Day) -> Line2D:
    size, colour = mark_size(day), palette.SHADES["deliver"].colour
    return Line2D([], [], ls="", marker="o", ms=9 * size, mew=size, mfc=colour, mec=palette.INK)


def _draw_map(ax: Axes, day: Day) -> None:
    west, south, east, north = day.bounds
    prepare_axes(ax, 7, min(7.5, 7 * (north - south) / (east - west)) + 0.9)
    legend = [*draw_background(ax, day), *draw_legs(ax, day, alpha=0.6), *draw_sites(ax, day)]
    add_legend(ax, [*legend, (_delivered_marks(day), "Delivered")], drop=4)
    add_title(ax, literal(ax, day.scenario.name, 32))
    choose_fonts(ax)
