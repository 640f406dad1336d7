"""What the report of each kind of result says."""

from dataclasses import replace
from typing import TypeAlias

from truckwing.playback import day_of
from truckwing.report import risk_sections
from truckwing.report.benchmark_page import benchmark_page
from truckwing.report.cards import plan_cards
from truckwing.report.page_blocks import Page, Section, Sentences, Setbacks, Table
from truckwing.report.study_pages import comparison_page, sweep_page
from truckwing.report.twin_page import twin_page
from truckwing.results.account_tables import Rows, by_vehicle, costs_by_vehicle
from truckwing.results.benchmark import Benchmark
from truckwing.results.comparison import Comparison
from truckwing.results.plan_result import Result
from truckwing.results.stress_result import StressResult
from truckwing.results.sweep_result import Sweep
from truckwing.results.twin_result import TwinResult
from truckwing.time_of_day import start_of

AnyResult: TypeAlias = Result | StressResult | Comparison | Sweep | TwinResult | Benchmark


def page_of(result: AnyResult) -> Page:
    match result:
        case Result():
            return _plan_page(result)
        case StressResult():
            return replace(_plan_page(replace(result.nominal, stress=result)), kind="Stress test")
        case Comparison():
            return comparison_page(result)
        case Benchmark():
            return benchmark_page(result)
        case Sweep():
            return sweep_page(result)
        case TwinResult():
            return twin_page(result)
    raise TypeError(f"a {type(result).__name__} is not a result that has a report")


def _plan_page(result: Result) -> Page:
    day, stress = day_of(result), result.stress
    days, after = [("As planned" if result.nominal else "This run", day)], []
    if stress:
        days.append((f"A bad day (run {stress.bad_run})", day_of(stress)))
        after.append(risk_sections.stress_section(stress, day, bad_day=1))
    if result.robust:
        after.append(risk_sections.robust_section(result.robust))
    after.append(_accounts_section(result))
    shortfalls = [
        Sentences("Not served", result.left_out_sentences),
        Sentences("Late", result.late_sentences),
    ]
    before = []
    if day.setbacks:
        title = "Violations" if result.violations else "Off plan"
        before = [Section(title, "Click one to go to its moment.", [Setbacks("", 0), *shortfalls])]
    elif any(each.items for each in shortfalls):
        after.insert(0, Section("Left out or late", "", shortfalls))
    return Page(
        "Plan" if result.planner else "Replay" if result.nominal else "Disturbed run",
        result.scenario,
        plan_cards(result),
        before,
        days,
        after,
        result,
        stress.statistics.windows if stress else {},
    )


def _accounts_section(result: Result) -> Section:
    accounts = result.accounts
    note = "Penalties count in the cost a parcel." if accounts.costs.penalties else ""
    vehicles = by_vehicle(accounts, result.measures, start_of(result.scenario))
    tables = [
        _table("The whole day", result.account_rows)._replace(note=note),
        _table("Cost by vehicle", costs_by_vehicle(accounts)),
        _table("Each vehicle's day", vehicles)._replace(wide=True),
    ]
    return Section("Costs and vehicles" if result.cost else "Vehicles", "", tables)


def _table(title: str, rows: Rows) -> Table:
    return Table(title, [each[:1].upper() + each[1:] for each in rows[0]], rows[1:])
