"""Filling the template, and putting styles and scripts into the one file."""

import re
from collections import Counter
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from scenarios.files.writing import write_text
from scenarios.model.scenario import Scenario
from truckwing.formatting import counted
from truckwing.plots import palette
from truckwing.report.page_blocks import Page
from truckwing.report.result_pages import AnyResult, page_of
from truckwing.report.script_data import pack
from truckwing.report.stop_lists import stop_lists
from truckwing.time_of_day import format_clock
from truckwing.version import __version__

STYLES = ("page", "player", "print")
SCRIPTS = (
    *("text", "line", "day", "surface", "plane", "map", "timeline", "facts", "player"),
    *("search", "printing", "main"),
)
"""In the order in which they load."""
DURATION = re.compile(r"(\d h )?(\d+ min )?[\d.]+ s\b")
COLOURS = {
    "ink": palette.INK,
    "muted": palette.MUTED,
    "rule": palette.RULE,
    "band": palette.BAND,
    "street": palette.STREET,
    "battery": palette.BATTERY,
    "spread": palette.SPREAD,
    "window": palette.WINDOW,
    "ground": palette.GROUND,
    "air": palette.AIR,
    "trouble": palette.TROUBLE,
    "deliver": palette.SHADES["deliver"].colour,
}


def write_report(result: AnyResult, path: str | Path) -> None:
    """Write the report of any result, whole or not at all."""
    write_text(Path(path), render_report(result))


def render_report(result: AnyResult) -> str:
    """The report as HTML that needs no other file and no network."""
    page = page_of(result)
    days = [day for _, day in page.days]
    template = _environment().get_template("page.html")
    return template.render(
        page=page,
        about=_about(page),
        data=pack(page),
        legends=[palette.shades_of([*day.events, *day.planned]) for day in days],
        stop_lists=list(stop_lists(days[0])) if days else [],
        colours=COLOURS,
        styles=[_asset(f"styles/{name}.css") for name in STYLES],
        scripts=[_asset(f"scripts/{name}.js") for name in SCRIPTS],
        version=__version__,
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("truckwing.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["kind"] = lambda value: type(value).__name__
    environment.filters["unbroken"] = _unbroken
    environment.globals["format_clock"] = format_clock
    return environment


def _unbroken(text: str) -> str:
    """The text, with no line break possible inside a duration."""
    return DURATION.sub(lambda found: found[0].replace(" ", "\N{NO-BREAK SPACE}"), text)


def _asset(name: str) -> Markup:
    return Markup(files("truckwing.report").joinpath(name).read_text(encoding="utf-8"))


def _about(page: Page) -> list[str]:
    if page.title:
        return []
    scenario = page.scenario
    facts = [counted(len(scenario.sites.customers), "customer")]
    if len(scenario.sites.depots) > 1:
        facts.append(counted(len(scenario.sites.depots), "depot"))
    if page.days:
        facts += _fleet_sizes(scenario)
    if page.searched and page.searched.planner:
        facts.append(f"planned by {page.searched.planner}")
    return facts


def _fleet_sizes(scenario: Scenario) -> list[str]:
    sizes = Counter(vehicle.fleet.name for vehicle in scenario.vehicles.values())
    return [f"{size} × {name}" for name, size in sizes.items()]
