"""What the report of a day under way says."""

from functools import partial

from truckwing.formatting import counted, duration, money, percent, signed, span
from truckwing.playback import day_of
from truckwing.plots import plot_distribution
from truckwing.report import risk_sections
from truckwing.report.page_blocks import (
    Block,
    Card,
    Page,
    Section,
    Sentences,
    Setbacks,
    Table,
    Tone,
    picture,
)
from truckwing.results.twin_result import TwinResult
from truckwing.time_of_day import format_clock, start_of

TONES: dict[str, Tone] = {"on course": "good", "finished": "plain"}


def twin_page(twin: TwinResult) -> Page:
    day, statistics = day_of(twin), twin.statistics
    news = [
        Sentences("Check the log", twin.doubts),
        Sentences("To do", twin.instructions),
        Sentences("Alerts", [alert.message for alert in twin.alerts]),
        Sentences("Not served", [f"{site}: {why}" for site, why in twin.unserved.items()]),
        Sentences("Re-planning", [twin.replanning.reason] if twin.replanning else []),
        *(Sentences(f"Changes for {name}", own) for name, own in twin.changes_by_driver.items()),
    ]
    blocks: list[Block] = [
        *news,
        _late_table(twin),
        Setbacks("Ahead, if nothing else goes wrong", 0),
        Sentences("Read from the log", twin.notes),
    ]
    forecast: list[Block] = [risk_sections.arrival_windows(statistics, day)]
    if _varies(twin):
        forecast[:0] = [
            picture(plot_distribution, twin, "Histogram of the forecast makespan"),
            *risk_sections.statistics_tables(statistics),
            risk_sections.risky_flights(statistics, day),
        ]
    has_news = any(each.items for each in news) or twin.late or day.setbacks or twin.notes
    lead = (
        "The rest of the day, if it goes to plan. Add [perturbations] to see what else may happen."
    )
    if _varies(twin):
        lead = f"{counted(statistics.runs, 'run')} of the rest of the day."
    return Page(
        "Day under way",
        twin.scenario,
        _cards(twin),
        [Section("News", "", blocks)] if has_news else [],
        [("Observed and forecast", day)],
        [] if twin.finished else [Section("Forecast", lead, forecast)],
        windows=statistics.windows,
    )


def _cards(twin: TwinResult) -> list[Card]:
    clock = partial(format_clock, start_of(twin.scenario))
    customers = counted(len(twin.scenario.sites.customers), "customer")
    finish = f"{signed(twin.delay)} on the morning's plan"
    if _varies(twin) and not twin.finished:
        finish += f"\n9 days in 10: {span(twin.interval, clock)}"
    news = "" if twin.headline == twin.status else twin.headline
    cards = [
        Card("Status", twin.status.capitalize(), news, TONES.get(twin.status, "bad")),
        Card("Now", clock(twin.now), f"{len(twin.state.delivered):,} of {customers} served"),
        Card("Finish" if twin.finished else "Forecast finish", clock(twin.makespan["p50"]), finish),
    ]
    if cost := twin.cost["mean"]:
        service = f"{percent(twin.delivered_share)} delivered\n{percent(twin.on_time)} on time"
        cards.append(Card("Cost of the day", money(cost), service))
    if twin.finished:
        return cards
    if _varies(twin) or twin.statistics.empty_battery or twin.statistics.lost:
        return [*cards, risk_sections.risk_card(twin.statistics)]
    return [*cards, Card("Risk", "Not tested", "the forecast is for a calm day")]


def _varies(twin: TwinResult) -> bool:
    """Runs that are all alike show no spread and prove no safety."""
    return twin.runs > 1 and twin.perturbations.is_random


def _late_table(twin: TwinResult) -> Table:
    clock = partial(format_clock, start_of(twin.scenario))
    rows = [
        (site, clock(latest), clock(time), duration(seconds or None), percent(risk))
        for site, latest, time, seconds, risk in twin.late
    ]
    return Table("May be late", ("Customer", "Window ends", "Expected", "Late by", "Chance"), rows)
