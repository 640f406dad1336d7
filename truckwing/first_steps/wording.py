"""The findings of ``check`` for people."""

import math
from collections import Counter
from collections.abc import Iterator
from statistics import median
from typing import Any

from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.model.units import format_duration, format_length
from scenarios.model.validation import shown
from truckwing.first_steps.timely_reach import clock_text
from truckwing.formatting import counted, facts, span, table

_FURTHEST_NAMED = 3
_WINDOWS_NAMED = 4
_PRICES = ("fixed_cost", "cost_per_km", "cost_per_hour", "cost_per_flight", "co2_per_km")
_TIMES = (
    "endurance",
    "max_duration",
    *(key for key in Fleet.model_fields if key.endswith("_time")),
)

Line = tuple[str, str | None]


def findings_text(scenario: Scenario, summary: dict[str, Any]) -> str:
    perturbations = scenario.settings.perturbations
    described = perturbations.describe() if perturbations else []
    rules = scenario.rules.model_dump(exclude_defaults=True)
    sections = [
        facts(
            f"{scenario.name}: {scenario.settings.sites.file}", _sites(scenario, summary["sites"])
        ),
        _roads(scenario, summary["roads"]["fleets"]),
        _air(scenario),
        *(
            facts(_fleet_title(scenario, f), [*_fleet(f), *_hours(scenario, f)])
            for f in scenario.settings.fleet
        ),
        facts("Rules", [(key, shown(value)) for key, value in rules.items()]) if rules else "",
        _objective(scenario),
        "Perturbations\n" + table([line] for line in described) if described else "",
        _barred("No drone can serve", summary["no_drone"]) or _all_in_reach(scenario, summary),
        _barred("No plan exists: nothing can serve", summary["no_vehicle"]),
        _barred("Left out at their penalty: nothing can serve", summary["left_out"]),
        _barred("Late in any plan: nothing can meet the window of", summary["late"]),
    ]
    return "\n\n".join(filter(None, sections))


def columns_text(headings: dict[str, str]) -> str:
    """Which column was taken for what."""
    return ", ".join(n if n == heading else f"{n} = {heading!r}" for n, heading in headings.items())


def _sites(scenario: Scenario, sites: dict[str, Any]) -> Iterator[Line]:
    yield "Depots", ", ".join(sites["depots"])
    yield "Customers", f"{sites['customers']:,}, with {counted(sites['parcels'], 'parcel')}"
    yield "Pads", ", ".join(sites["pads"])
    yield "Columns", columns_text(sites["columns"])
    yield "Start", scenario.settings.start
    if sites["extent"]:
        wide, tall = map(format_length, sites["extent"])
        yield "Coordinates", f"{sites['coordinates']}; {wide} east to west, {tall} north to south"
    yield "Weights", sites["weight"] and span(sites["weight"], _kilograms)
    yield "Service times", sites["service_time"] and span(sites["service_time"], format_duration)
    windows = Counter(_window(scenario, *ends) for ends in sites["windows"].values())
    for number, (window, count) in enumerate(windows.most_common(_WINDOWS_NAMED)):
        yield "" if number else "Windows", f"{window} at {counted(count, 'site')}"
    if rest := sum(count for _, count in windows.most_common()[_WINDOWS_NAMED:]):
        yield "", f"others at {counted(rest, 'site')}"
    yield (
        "Optional",
        sites["optional"] and f"{counted(sites['optional'], 'customer')} with a penalty",
    )
    yield "No launch", sites["no_launch"] and f"at {counted(sites['no_launch'], 'site')}"


def _window(scenario: Scenario, opens: float, closes: float | None) -> str:
    if closes is None or math.isinf(closes):
        return f"from {clock_text(scenario, opens)}"
    begins = f"{clock_text(scenario, opens)} to" if opens else "until"
    return f"{begins} {clock_text(scenario, closes)}"


def _hours(scenario: Scenario, fleet: Fleet) -> Iterator[Line]:
    """Shifts with the depots' hours counted in, and the break in words."""
    vehicles, ids = scenario.vehicles_of(fleet), scenario.sites.ids
    shifts = {ids[v.depot]: (v.earliest, v.latest) for v in vehicles}
    for depot, shift in shifts.items():
        if shift != (0, math.inf):
            yield (
                "shift",
                _window(scenario, *shift) + (f", from {depot}" if len(shifts) > 1 else ""),
            )
    if vehicles and (rest := vehicles[0].rest_break):
        length = format_duration(rest.duration).removesuffix(" 00 s").removesuffix(" 00 min")
        first, last = (clock_text(scenario, seconds) for seconds in rest[1:])
        yield "break", f"{length}, to begin between {first} and {last}"


def _objective(scenario: Scenario) -> str:
    aim = scenario.objective
    given = aim.model_dump(exclude_defaults=True, exclude={"minimize"})
    return facts(f"Aim: the least {aim.minimize}", [(key, f"{v:g}") for key, v in given.items()])


def _roads(scenario: Scenario, fleets: dict[str, Any]) -> str:
    roads = scenario.settings.roads
    file = roads.file or ("a downloaded map" if roads.kind == "osm" else None)
    rows = [
        ("" if number else name, line)
        for name, found in fleets.items()
        for number, line in enumerate(_driving(found))
    ]
    return facts(f"Roads: {roads.kind}" + (f", from {file}" if file else ""), rows)


def _driving(found: dict[str, Any]) -> Iterator[str]:
    yield f"longest leg: {format_duration(found['longest_leg'])}"
    if found["closed_legs"]:
        yield f"no road on {counted(found['closed_legs'], 'leg')}"
    if gaps := found.get("snap_distances"):
        furthest = sorted(gaps, key=gaps.get, reverse=True)[:_FURTHEST_NAMED]
        named = ", ".join(f"{site} {format_length(gaps[site])}" for site in furthest)
        yield f"snap distances: median {format_length(median(gaps.values()))}; furthest {named}"
    for kind, use in found.get("classes", {}).items():
        default = f"{format_length(use['length_at_default'])} at the default"
        speeds = f"{default} of {_kmh(use['default_speed'])}"
        speeds = speeds if use["length_at_default"] else "all with a maxspeed"
        yield f"{kind}: {format_length(use['length'])}, {speeds}"


def _air(scenario: Scenario) -> str:
    air, closed = scenario.settings.air, int((~scenario.air.open).sum())
    if air.no_fly:
        title = f"Air: round the zones in {air.no_fly}, which hold {counted(closed, 'site')}"
        return facts(title, (("", note) for note in scenario.air.notes))
    return f"Air: distances from {air.matrix}" if air.matrix else "Air: straight lines"


def _fleet_title(scenario: Scenario, fleet: Fleet) -> str:
    noun = "ground vehicle" if not fleet.is_drone else "drone" if fleet.carrier else "depot drone"
    carried = f", {fleet.count} on each {fleet.carrier}" if fleet.carrier else ""
    return f"Fleet {fleet.name}: {counted(len(scenario.vehicles_of(fleet)), noun)}{carried}"


def _fleet(fleet: Fleet) -> Iterator[Line]:
    if fleet.speed:
        yield "speed", f"{_kmh(fleet.speed)} ({fleet.speed:.3g} m/s)"
    limit = fleet.parcel_limit
    yield "capacity", "no limit" if limit is None else counted(limit, "parcel")
    for key in "max_payload", "gross_weight":
        yield key, None if getattr(fleet, key) is None else _kilograms(getattr(fleet, key))
    if fleet.battery:
        yield "battery", f"{fleet.battery / 3600:.4g} Wh"
    elif fleet.is_drone and fleet.endurance is None:
        yield "endurance", "no limit"
    for key in _TIMES:
        yield key, format_duration(getattr(fleet, key)) if getattr(fleet, key) else None
    yield "reserve", f"{100 * fleet.reserve:g}% of the battery" if fleet.reserve else None
    if isinstance(fleet.count, dict):
        yield "count", ", ".join(f"{count} at {depot}" for depot, count in fleet.count.items())
    for key in _PRICES:
        yield key, f"{getattr(fleet, key):g}" if getattr(fleet, key) else None
    others = {"depots", "end", "profile", "spare_batteries", "reloads", "partial_charge"}
    for key, value in fleet.model_dump(include=others, exclude_defaults=True).items():
        yield key, ", ".join(value) if isinstance(value, tuple) else shown(value).strip("'")


def _barred(title: str, reasons: dict[str, list[str]]) -> str:
    rows = [(customer, "; ".join(why)) for customer, why in reasons.items()]
    return facts(f"{title} {counted(len(rows), 'customer')}", rows) if rows else ""


def _all_in_reach(scenario: Scenario, summary: dict[str, Any]) -> str:
    if not any(fleet.is_drone for fleet in scenario.settings.fleet):
        return "There are no drones."
    some_are_missed = summary["no_vehicle"] or summary["left_out"] or summary["late"]
    return "" if some_are_missed else "Every customer is within reach of a drone."


def _kmh(speed: float) -> str:
    return f"{speed * 3.6:.4g} km/h"


def _kilograms(weight: float) -> str:
    return f"{weight:g} kg"
