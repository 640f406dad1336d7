"""A twin's result as text."""

from functools import partial

from truckwing.formatting import (
    MOST_LISTED,
    counted,
    duration,
    facts,
    listing,
    money,
    percent,
    rest_of,
    signed,
    span,
    table,
)
from truckwing.results.twin_result import TwinResult
from truckwing.results.under_way.twin_status import roughly
from truckwing.time_of_day import format_clock, start_of

MOST_WINDOWS = 8


def bulletin(twin: TwinResult) -> str:
    now = format_clock(start_of(twin.scenario), twin.now)
    by_driver = twin.changes_by_driver.items()
    parts = [
        facts(f"{twin.scenario.name} at {now}: {twin.headline}", _facts(twin)),
        listing("Check the log", list(twin.doubts)),
        listing("Violations", [violation.message for violation in twin.violations]),
        listing("Alerts", [alert.message for alert in twin.alerts]),
        listing("To do, as the forecast assumes", twin.instructions),
        *(listing(f"Changes for {driver}", list(changes)) for driver, changes in by_driver),
        _late(twin),
        listing("Not served", [f"{site}: {why}" for site, why in twin.unserved.items()]),
        listing("Taken to be so", twin.notes),
        _vehicles(twin),
        _windows(twin),
    ]
    return "\n\n".join(filter(None, parts))


def _facts(twin: TwinResult) -> list[tuple[str, str | None]]:
    clock, statistics = partial(format_clock, start_of(twin.scenario)), twin.statistics
    sites, median = twin.scenario.sites, twin.makespan["p50"]
    delivered = f"{len(twin.state.delivered):,} of {len(sites.customers):,}"
    if absent := len(twin.observation.seen.absent):
        delivered += f"; {absent:,} absent"
    if skipped := len(twin.forecast.skipped):
        delivered += f"; {skipped:,} left out by the plan"
    finish = f"{clock(median)}, after {duration(median)}; {_against_the_plan(twin)}"
    has_stopped = median < twin.now and not twin.finished
    rows: list[tuple[str, str | None]] = [
        ("Delivered", delivered),
        ("Stopped" if has_stopped else "Finish", finish),
    ]
    is_open = twin.perturbations.is_random and not (twin.finished or has_stopped)
    if is_open:
        pace = (f"{key.split('_')[0]} times × {mean:.2f}" for key, mean in twin.pace.items())
        flies = bool(twin.state.plan.flights)
        rows += [
            ("90% interval", f"{span(twin.interval, clock)}, from {counted(twin.runs, 'run')}"),
            # It counts runs with no fallback, which is no comfort on a late day.
            (
                "As planned",
                None if twin.status == "late" else f"{percent(twin.as_planned)} of runs",
            ),
            ("Empty battery", f"{percent(statistics.empty_battery)} of runs" if flies else None),
            ("Today so far", ", ".join(pace)),
        ]
    if (sites.latest[sites.customers] < float("inf")).any():
        rows.append(("On time", f"{percent(twin.on_time)} of the day's deliveries"))
    if twin.cost["mean"]:
        rows.append(("Cost", money(twin.cost["mean"]) + " expected" * is_open))
    if outcome := twin.replanning:
        rows.append(("New plan" if outcome.plan else "Plan kept", outcome.reason))
    elif not twin.feasible:
        rows.append(("Next", "--replan plans the rest of the day anew"))
    return rows


def _against_the_plan(twin: TwinResult) -> str:
    if unserved := len(twin.unserved):
        return f"{counted(unserved, 'customer')} LEFT UNSERVED"
    if abs(twin.delay) >= 0.5:
        return f"{signed(twin.delay)} on the plan"
    return "the plan's time" if twin.instructions or not twin.feasible else "as planned"


def _late(twin: TwinResult) -> str:
    clock = partial(format_clock, start_of(twin.scenario))
    rows = [
        (
            each.site,
            clock(each.latest),
            clock(each.time),
            roughly(each.seconds) if each.seconds else "-",
            f"{each.risk:.0%}",
        )
        for each in twin.late
    ]
    heading = "misses its window", "which ends", "new time", "late by", "chance"
    return table([heading, *rows[:MOST_LISTED]]) + rest_of(len(rows)) if rows else ""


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
