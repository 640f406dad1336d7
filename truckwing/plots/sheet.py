"""The figure that a plot makes for itself, and how it is saved."""

import math
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import ScaledTranslation

from scenarios.errors import InputError
from scenarios.files.writing import replacing
from truckwing.plots import palette
from truckwing.results.output import PICTURE_FORMATS

DOTS_PER_INCH = 140
MARGIN_INCHES = 0.1
Plot = Callable[..., Axes]


class Sheet(Figure):
    """A figure that holds one plot, which may choose its size."""

    fixed_width: float | None = None
    """Inches, when the place where it will be shown decides."""
    viewer_has_fonts = False
    """True for SVG, whose text is drawn by whatever opens it."""


def new_sheet(dpi: int = DOTS_PER_INCH) -> tuple[Sheet, Axes]:
    """A sheet that pyplot knows nothing of."""
    sheet = Sheet(layout=_layout(), facecolor="white", dpi=dpi)
    return sheet, sheet.add_subplot()


def _layout() -> ConstrainedLayoutEngine:
    return ConstrainedLayoutEngine(w_pad=MARGIN_INCHES, h_pad=MARGIN_INCHES, hspace=0)


def prepare_axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The axes to draw on. The size, in inches, is not forced on a caller's own figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(FigureClass=Sheet, layout=_layout()).add_subplot()
    if isinstance(ax.figure, Sheet):
        ax.figure.set_size_inches(ax.figure.fixed_width or width, height)
    return _styled(ax)


def split_into_rows(ax: Axes, rows: int) -> list[Axes]:
    """Share a sheet among several axes, one above another, of which ``ax`` is the first."""
    if rows == 1:
        return [ax]
    grid = ax.figure.add_gridspec(rows, 1)
    ax.set_subplotspec(grid[0])
    return [ax, *(_styled(ax.figure.add_subplot(grid[row])) for row in range(1, rows))]


def _styled(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(palette.STREET)
    ax.tick_params(color=palette.STREET, labelcolor=palette.MUTED, labelsize=9)
    ax.set_axisbelow(True)
    return ax


def width_in_points(ax: Axes) -> float:
    return float(ax.bbox.width * 72 / ax.figure.dpi)


def add_grid(ax: Axes, axis: Literal["x", "y", "both"]) -> None:
    ax.grid(axis=axis, color=palette.RULE, linewidth=0.6)


def add_title(ax: Axes, title: str) -> None:
    """A heading, which a sheet that goes under a heading of the report page does without."""
    if not (isinstance(ax.figure, Sheet) and ax.figure.fixed_width):
        size = float(np.clip(1.8 * width_in_points(ax) / max(1, len(title)), 7, 12))
        ax.set_title(title, loc="left", fontsize=size, fontweight="bold", color=palette.INK, pad=12)


def add_legend(ax: Axes, entries: Iterable[tuple[Artist, str]], *, drop: float = 36) -> None:
    """A legend in as few rows as fit, ``drop`` points below the axes."""
    listed = list(entries)
    if not listed:
        return
    handles, labels = zip(*listed, strict=True)
    widths = np.array([30 + 4.9 * len(label) for label in labels])
    room = width_in_points(ax) * (1.12 if isinstance(ax.figure, Sheet) else 1)
    # matplotlib fills columns first, and makes each as wide as its widest entry.
    columns = [math.ceil(len(labels) / rows) for rows in range(1, len(labels) + 1)]
    fitting = (n for n in columns if sum(map(max, np.array_split(widths, n))) < room)
    ax.legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        borderaxespad=0,
        ncols=next(fitting, 1),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans),
        frameon=False,
        fontsize=9,
        labelcolor=palette.INK,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.4,
    )


def save_plot(plot: Plot, result: object, path: str | Path) -> None:
    """Draw ``plot(result)`` into a PNG, SVG or PDF file, which is written whole or not at all."""
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if kind not in PICTURE_FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    with replacing(path) as scratch, scratch.open("wb") as file:
        write_plot(plot, result, file, kind)


def write_plot(
    plot: Plot, result: object, file: IO[bytes], kind: str, *, width: float | None = None
) -> None:
    """Draw into an open file. The same result gives the same bytes."""
    sheet, ax = new_sheet()
    sheet.fixed_width, sheet.viewer_has_fonts = width, kind == "svg"
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with (
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "truckwing", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        plot(result, ax=ax)
        # Left to savefig, the layout would cost a second drawing.
        _layout().execute(sheet)
        sheet.set_layout_engine(None)
        sheet.savefig(file, format=kind, dpi=DOTS_PER_INCH, metadata=undated.get(kind))
