"""What a page is made of. Every string here is plain text; the template escapes it."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from typing import Literal, NamedTuple

from scenarios.model.scenario import Scenario
from sim.statistics import Window
from truckwing.playback import Day
from truckwing.plots.sheet import Plot, write_plot
from truckwing.results.plan_result import Result

WIDE_INCHES = 9.0
NARROW_INCHES = 3.9
Tone = Literal["plain", "good", "bad"]


class Card(NamedTuple):
    """One part of the answer at the top of the page."""

    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"


class Bar(NamedTuple):
    """A cell with a bar between two shares of its width, and perhaps a mark on it."""

    text: str
    low: float
    high: float
    mark: float | None = None
    tone: Tone = "plain"


class FlightLink(NamedTuple):
    """A cell that takes the reader to a flight of the first day."""

    flight: str


Cell = str | Bar | FlightLink


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    wide: bool = False


class Sentences(NamedTuple):
    title: str
    items: Sequence[str]


class Setbacks(NamedTuple):
    """The violations and contingencies of one of the page's days, by its number."""

    title: str
    day: int


class Picture(NamedTuple):
    """A plot as two SVG images, for wide and for narrow screens."""

    description: str
    wide: str
    narrow: str


Block = Table | Sentences | Setbacks | Picture


class Section(NamedTuple):
    title: str
    lead: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """The parts of a report, from the top down. Stop lists are those of the first day."""

    kind: str
    scenario: Scenario
    cards: Sequence[Card]
    before: Sequence[Section] = ()
    days: Sequence[tuple[str, Day]] = ()
    after: Sequence[Section] = ()
    searched: Result | None = None
    windows: Mapping[str, Window] = field(default_factory=dict)
    title: str | None = None
    """For a page that is about more than its one scenario."""


def picture(plot: Plot, result: object, description: str) -> Picture:
    return Picture(description, *(_image(plot, result, w) for w in (WIDE_INCHES, NARROW_INCHES)))


def _image(plot: Plot, result: object, width: float) -> str:
    file = BytesIO()
    write_plot(plot, result, file, "svg", width=width)
    style = b"<style>text{font-family:Arial,sans-serif!important}</style></svg>"
    svg = file.getvalue().replace(b"</svg>", style)
    return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
