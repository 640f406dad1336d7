"""What the report of each kind of result says."""

from dataclasses import replace
from typing import TypeAlias

from truckwing.days import day_of
from truckwing.days.clock import format_clock
from truckwing.plots import plot_distribution
from truckwing.report import risk
from truckwing.report.blocks import Block, Card, Incidents, Page, Section, Sentences, Table, picture
from truckwing.report.studies import comparison_page, sweep_page
from truckwing.results import Result
from truckwing.studies import Comparison, StressResult, Sweep
from truckwing.text import counted, duration, percent, signed
from truckwing.twins import TwinResult

AnyResult: TypeAlias = Result | StressResult | Comparison | Sweep | TwinResult


def page_of(result: AnyResult) -> Page:
    match result:
        case Result():
            return _plan_page(result)
        case StressResult():
            return replace(_plan_page(replace(result.nominal, stress=result)), kind="Stress test")
        case Comparison():
            return comparison_page(result)
        case Sweep():
            return sweep_page(result)
        case TwinResult():
            return _twin_page(result)
    raise TypeError(f"a {type(result).__name__} is not a result that has a report")


def _plan_page(result: Result) -> Page:
    day, stress = day_of(result), result.stress
    days, after = [("As planned" if result.nominal else "This run", day)], []
    if stress:
        days.append((f"A bad day (run {stress.bad_run})", day_of(stress)))
        after.append(risk.stress_section(stress, day, bad_day=1))
    if result.robust:
        after.append(risk.robust_section(result.robust))
    after.append(Section("Vehicles", "", [_vehicle_table(result)]))
    trouble = "Violations" if result.violations else "Off plan"
    return Page(
        "Plan" if result.planner else "Replay" if result.nominal else "Disturbed run",
        result.scenario,
        [
            _verdict_card(result),
            _makespan_card(result),
            _saving_card(result),
            risk.risk_card(stress.statistics if stress else None),
        ],
        [Section(trouble, "", [Incidents("", 0)])] if day.incidents else [],
        days,
        after,
        result,
        stress.statistics.windows if stress else {},
    )


def _verdict_card(result: Result) -> Card:
    if not result.feasible:
        return Card("Verdict", "Infeasible", counted(len(result.violations), "violation"), "bad")
    day = result.measures
    note = f"{day.served:,} of {counted(day.customers, 'customer')} served"
    if not result.replay.as_planned:
        return Card("Verdict", "Off plan", note, "bad" if result.replay.undelivered else "plain")
    if day.flights:
        note += f", {day.served_by_drone:.0%} by drone in {counted(day.flights, 'flight')}"
    return Card("Verdict", "Feasible", note, "good")


def _makespan_card(result: Result) -> Card:
    start, solution, notes = day_of(result).start, result.solution, []
    if start is not None:
        notes.append(" to ".join(format_clock(start, time) for time in (0, result.makespan)))
    if (landing := result.measures.last_landing) and landing > result.makespan:
        notes.append(f"last landing after {duration(landing)}")
    if solution and solution.optimal:
        notes.append("proven optimal")
    elif solution and solution.lower_bound:
        notes.append(f"lower bound {duration(solution.lower_bound)}")
    return Card("Makespan", duration(result.makespan), "; ".join(notes))


def _saving_card(result: Result) -> Card:
    if result.saving is None:
        return Card("Saving", "Not known", "no figure for ground vehicles alone to set against it")
    alone = f"against ground vehicles alone, which take {duration(result.ground_makespan)}"
    return Card("Saving", percent(result.saving), alone, "bad" if result.saving < 0 else "plain")


def _vehicle_table(result: Result) -> Table:
    rows = [
        (
            name,
            f"{day.customers:,}",
            f"{day.flights:,}" if day.flights else "-",
            duration(day.finish),
            duration(day.seconds.get("wait", 0) + day.seconds.get("hover", 0)),
            percent(day.lowest_battery),
        )
        for name, day in result.measures.vehicles.items()
    ]
    header = ("Vehicle", "Customers", "Flights", "Finish", "Waits", "Lowest battery")
    return Table("", header, rows, wide=True)


def _twin_page(twin: TwinResult) -> Page:
    day, statistics = day_of(twin), twin.statistics
    replanning = [twin.replanning.reason, *twin.changes] if twin.replanning else []
    news: list[Block] = [
        Sentences("Alerts", [alert.message for alert in twin.alerts]),
        Sentences("Re-planning", replanning),
        Incidents("Ahead, if nothing else goes wrong", 0),
        Sentences("Read from the log", twin.notes),
    ]
    forecast: list[Block] = [
        picture(plot_distribution, twin, "Histogram of the forecast makespan"),
        *risk.statistics_tables(statistics),
        risk.risky_flights(statistics, day),
        risk.arrival_windows(statistics, day),
    ]
    has_news = twin.alerts or replanning or day.incidents or twin.notes
    lead = f"{counted(statistics.runs, 'run')} of the rest of the day."
    return Page(
        "Day under way",
        twin.scenario,
        _twin_cards(twin),
        [Section("News", "", news)] if has_news else [],
        [("Observed and forecast", day)],
        [Section("Forecast", lead, forecast)],
        windows=statistics.windows,
    )


def _twin_cards(twin: TwinResult) -> list[Card]:
    day, statistics = day_of(twin), twin.statistics
    customers = len(twin.scenario.sites.customers)
    done = customers - len(twin.open_customers)
    median, planned = statistics.makespan["p50"], twin.planned.makespan
    state = "re-planned" if twin.replanned else "the plan stands"
    if not twin.feasible:
        state = counted(len(twin.violations), "violation")
    return [
        Card(
            "The rest of the day",
            "Feasible" if twin.feasible else "Infeasible",
            f"{state}; {counted(len(twin.alerts), 'alert')}",
            "good" if twin.feasible else "bad",
        ),
        Card(
            "Now",
            format_clock(day.start, twin.now),
            f"{done:,} of {counted(customers, 'customer')} served",
        ),
        Card(
            "Forecast finish",
            format_clock(day.start, median),
            f"the median; {signed(median - planned)} on the planned {duration(planned)}",
        ),
        risk.risk_card(statistics),
    ]
