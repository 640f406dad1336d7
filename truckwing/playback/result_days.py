"""The day that each kind of result shows."""

from dataclasses import replace
from typing import TypeAlias

from scenarios.model.units import format_duration
from truckwing.formatting import counted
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
        return Day(result.scenario, result.replay, _headline(result))
    if isinstance(result, StressResult):
        headline = f"a bad day (run {result.bad_run}), {format_duration(result.bad.makespan)}"
        return Day(result.scenario, result.bad.replay, headline)
    if isinstance(result, TwinResult):
        whole = replace(result.forecast, events=result.events, violations=result.violations)
        headline = f"forecast {format_duration(result.makespan['p50'])}"
        headline += f", planned {format_duration(result.planned.makespan)}"
        return Day(result.scenario, whole, headline, result.now, result.planned.events)
    raise TypeError(
        f"a {type(result).__name__} has no single day to show: "
        "pass the result of plan, replay, stress or twin"
    )


def _headline(result: Result) -> str:
    if not result.feasible:
        return f"infeasible, {counted(len(result.violations), 'violation')}"
    makespan = f"makespan {format_duration(result.makespan)}"
    return makespan if result.nominal else f"a disturbed run, {makespan}"
