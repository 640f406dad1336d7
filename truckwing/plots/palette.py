"""The colours of every picture and of the report page.

They start from Okabe and Ito (2008), and stay apart under the three kinds of colour blindness.
"""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

from scenarios.model.scenario import Vehicle
from sim.events import Activity, Event

INK = "#1b2430"
MUTED = "#5b6675"
RULE = "#dfe3e8"
BAND = "#f3f5f7"
STREET = "#cdd3da"
BATTERY = "#7d8ea3"
SPREAD = "#6aa9d2"
WINDOW = "#1d7f5f"

GROUND = "#0072b2"
AIR = "#e69f00"
TROUBLE = "#b5121b"


class Shade(NamedTuple):
    """A colour of the timeline, and what the legend calls it."""

    label: str
    colour: str


_HANDLING = Shade("Launch, recovery", "#20223a")
_SWAP = Shade("Swap, reload", "#6cc5f5")
_BROKEN = Shade("Failure, repair, fetch", TROUBLE)
SHADES: dict[Activity, Shade] = {
    "drive": Shade("Drive", GROUND),
    "fly": Shade("Fly", AIR),
    "deliver": Shade("Deliver", "#2fbf8f"),
    "launch": _HANDLING,
    "recover": _HANDLING,
    "swap": _SWAP,
    "reload": _SWAP,
    "wait": Shade("Wait", "#d5d7db"),
    "break": Shade("Break", "#f0e442"),
    "hover": Shade("Hover", "#9c4a7c"),
    "repair": _BROKEN,
    "fail": _BROKEN,
    "fetch": _BROKEN,
}
INSTANTS = ("deliver", "fail")
"""The activities that are drawn even when they take no time."""

ROUTES = (GROUND, "#009e73", "#882255", "#56b4e9", "#332288", "#cc79a7", "#4d4d4d")
"""For ground vehicles, in turn. Orange is left to the drones."""
SERIES = (GROUND, AIR, *ROUTES[1:])


def shades_of(events: Iterable[Event]) -> list[Shade]:
    """The shades that these events show, for a legend."""
    seen = {e.activity for e in events if e.end > e.start or e.activity in INSTANTS}
    return list(dict.fromkeys(shade for activity, shade in SHADES.items() if activity in seen))


def vehicle_colours(vehicles: Iterable[Vehicle]) -> dict[str, str]:
    """Each vehicle's colour on a map."""
    routes = cycle(ROUTES)
    return {v.name: AIR if v.fleet.is_drone else next(routes) for v in vehicles}
