"""The day that each kind of result shows."""

from dataclasses import replace
from typing import TypeAlias

from scenarios.model.units import format_duration
from truckwing.formatting import counted, money
from truckwing.playback.played_day import Day
from truckwing.results.plan_result import Result
from truckwing.results.stress_result import StressResult
from truckwing.results.twin_result import TwinResult

DayResult: TypeAlias = Result | StressResult | TwinResult


def day_of(result: DayResult | Day) -> Day:
    """A result's replay, a stress test's bad run, or a twin's past followed by its forecast."""
    if isinstance(result, Day):
        return result
    if isinstance(result, Result):
        return Day(result.scenario, result.replay, _headline(result), reasons=result.left_out)
    if isinstance(result, StressResult):
        headline = f"a bad day (run {result.bad_run}), {_figures(result.bad)}"
        return Day(result.scenario, result.bad.replay, headline, reasons=result.bad.left_out)
    if isinstance(result, TwinResult):
        whole = replace(result.forecast, events=result.events, violations=result.violations)
        headline = f"{result.status}; forecast {format_duration(result.makespan['p50'])}"
        headline += f", planned {format_duration(result.planned.makespan)}"
        under_way = result.now, result.planned.events, result.unserved, result.fixes
        return Day(result.scenario, whole, headline, *under_way)
    raise TypeError(
        f"a {type(result).__name__} has no single day to show: "
        "pass the result of plan, replay, stress or twin"
    )


def _headline(result: Result) -> str:
    if not result.feasible:
        return f"infeasible, {counted(len(result.violations), 'violation')}"
    return _figures(result) if result.nominal else f"a disturbed run, {_figures(result)}"


def _figures(result: Result) -> str:
    makespan = f"makespan {format_duration(result.makespan)}"
    return f"cost {money(result.cost)}, {makespan}" if result.aims_at_cost else makespan
