"""A twin's result as text."""

from functools import partial

from truckwing.formatting import (
    MOST_LISTED,
    counted,
    duration,
    facts,
    listing,
    percent,
    rest_of,
    signed,
    span,
    table,
)
from truckwing.results.twin_result import TwinResult
from truckwing.time_of_day import format_clock, start_of

MOST_WINDOWS = 8


def bulletin(twin: TwinResult) -> str:
    now = format_clock(start_of(twin.scenario), twin.now)
    if twin.replanned:
        verdict = "re-planned" if twin.feasible else "re-planned, but NOT ALL CAN BE MENDED"
    else:
        verdict = "on course" if twin.feasible else "THE PLAN NO LONGER WORKS"
    verdict = "the day is over" if twin.finished else verdict
    parts = [
        facts(f"{twin.scenario.name} at {now}: {verdict}", _facts(twin)),
        listing("Violations", [violation.message for violation in twin.violations]),
        listing("Alerts", [alert.message for alert in twin.alerts]),
        listing("Changes to the plan", list(twin.changes)),
        listing("Taken to be so", twin.notes),
        _vehicles(twin),
        _windows(twin),
    ]
    return "\n\n".join(filter(None, parts))


def _facts(twin: TwinResult) -> list[tuple[str, str | None]]:
    clock, statistics = partial(format_clock, start_of(twin.scenario)), twin.statistics
    median, planned = twin.makespan["p50"], twin.planned.makespan
    delay = (
        "as planned" if abs(median - planned) < 0.5 else f"{signed(median - planned)} on the plan"
    )
    if unserved := len(twin.forecast.undelivered):
        delay = f"{counted(unserved, 'customer')} LEFT UNSERVED"
    rows: list[tuple[str, str | None]] = [
        ("Delivered", f"{len(twin.state.delivered):,} of {len(twin.scenario.sites.customers):,}"),
        ("Finish", f"{clock(median)}, after {duration(median)}; {delay}"),
    ]
    if twin.perturbations.is_random and not twin.finished:
        pace = (f"{key.split('_')[0]} times × {mean:.2f}" for key, mean in twin.pace.items())
        rows += [
            ("90% interval", f"{span(twin.interval, clock)}, from {counted(twin.runs, 'run')}"),
            ("As planned", f"{percent(twin.as_planned)} of runs"),
            ("Empty battery", f"{percent(statistics.empty_battery)} of runs"),
            ("Today so far", ", ".join(pace)),
        ]
    if outcome := twin.replanning:
        rows.append(("New plan" if outcome.plan else "Plan kept", outcome.reason))
    elif not twin.feasible:
        rows.append(("Next", "--replan plans the rest of the day anew"))
    return rows


def _vehicles(twin: TwinResult) -> str:
    rows = [(each.vehicle, str(each), percent(each.battery)) for each in twin.vehicles]
    return table([("vehicle", "now", "battery"), *rows[:MOST_LISTED]]) + rest_of(len(rows))


def _windows(twin: TwinResult) -> str:
    clock = partial(format_clock, start_of(twin.scenario))
    rows = [
        (customer, clock(window.p50), span((window.p05, window.p95), clock))
        for customer, window in twin.windows.items()
    ]
    width = 3 if twin.perturbations.is_random else 2
    shown = [row[:width] for row in (("next customer", "at", "90% window"), *rows[:MOST_WINDOWS])]
    more = len(rows) - MOST_WINDOWS
    rest = f"\n  and {more:,} more, in windows.csv" if more > 0 else ""
    return table(shown) + rest if rows else ""
