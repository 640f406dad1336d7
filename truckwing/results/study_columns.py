"""The figures of a plan in the table of a comparison or a sweep."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from scenarios.model.scenario import Scenario
from sim.ranking import Estimate, Standing, aim_of, on_time_target
from sim.statistics import Statistics
from truckwing.formatting import duration, money, percent
from truckwing.results.plan_result import Result
from truckwing.results.stress_result import ENDS_EARLY

Row = Mapping[str, Any]
Column = tuple[str, Callable[[Any], str]]

SHARES = ("as_planned", "empty_battery", "undelivered")
PAPER_COLUMNS = ("cost", "cost_per_parcel", "penalties", "left_out", "drones_flown")
_ESTIMATES = ("mean_cost", "empty_battery", "lost_parcels", "on_time")
_SERVICE = ("held", "lost", "delivered_share")


def stress_columns(statistics: Statistics | None) -> dict[str, float | None]:
    """The makespan of a stress test, and its main shares of days."""
    names = ("mean", "mean_low", "mean_high", "p95")
    if statistics is None:
        return dict.fromkeys((*names, *SHARES))
    times = statistics.makespan["mean"], *statistics.intervals["mean"], statistics.makespan["p95"]
    return dict(zip(names, times, strict=True)) | {
        name: getattr(statistics, name) for name in SHARES
    }


def paper_columns(result: Result | None) -> dict[str, float | None]:
    if result is None:
        return dict.fromkeys(PAPER_COLUMNS)
    figures = result.cost, result.cost_per_parcel, result.accounts.costs.penalties
    flown = len({flight.drone for flight in result.plan.flights})
    return dict(zip(PAPER_COLUMNS, (*figures, len(result.left_out), flown), strict=True))


def service_columns(statistics: Statistics | None) -> dict[str, float | None]:
    """The cost of a stress test, and all else that its plan is ranked by."""
    names = [f"{name}{end}" for name in _ESTIMATES for end in ("", "_low", "_high")]
    if statistics is None:
        return dict.fromkeys((*names, *_SERVICE))
    standing = statistics.standing()
    cost = statistics.cost["mean"], *statistics.cost_intervals["mean"]
    figures = *cost, *standing.risk, *standing.lost, *standing.on_time
    return dict(zip(names, figures, strict=True)) | {
        name: getattr(statistics, name) for name in _SERVICE
    }


def standing_of(row: Row, scenario: Scenario) -> Standing:
    """From a feasible plan's row alone. One that was not stressed is taken at its word."""

    def estimate(name: str, on_paper: float) -> Estimate:
        if row.get(name) is None:
            return Estimate.exact(on_paper)
        return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])

    makespan, cost = estimate("mean", row["makespan"]), estimate("mean_cost", row.get("cost", 0))
    return Standing(
        aim=aim_of(scenario.objective, row.get("penalties", 0), makespan.value, cost.value),
        risk=estimate("empty_battery", 0.0),
        lost=estimate("lost_parcels", 0.0),
        on_time=estimate("on_time", 1.0),
        risk_target=scenario.objective.risk,
        on_time_target=on_time_target(scenario),
    )


def shown_columns(rows: Sequence[Row]) -> dict[str, Column]:
    """The columns worth printing, each with its heading and how to write it."""

    def has(key: str) -> bool:
        return any(row.get(key) is not None for row in rows)

    priced = any(row.get("cost") or row.get("mean_cost") for row in rows)
    columns: dict[str, tuple[str, Callable[[Any], str], bool]] = {
        "makespan": ("on paper" if has("mean") else "makespan", duration, True),
        "cost": ("cost", money, priced),
        "cost_per_parcel": ("a parcel", money, priced),
        "left_out": ("left out", _count, any(row.get("left_out") for row in rows)),
        "drones_flown": (
            "drones flown",
            _count,
            priced and any(r.get("drones_flown") for r in rows),
        ),
        "served_by_drone": ("by drone", percent, True),
        "mean": ("mean", duration, True),
        "p95": ("p95", duration, not priced),
        "mean_cost": ("mean cost", money, priced),
        "held": ("plan holds", percent, True),
        "empty_battery": ("empty battery", percent, True),
        "lost": ("parcels left over", percent, True),
        "on_time": ("on time", percent, any((row.get("on_time") or 1) < 1 for row in rows)),
    }
    return {key: (title, write) for key, (title, write, on) in columns.items() if on and has(key)}


def notes_on(rows: Sequence[Row]) -> list[str]:
    notes = []
    if any(row.get("lost") for row in rows):
        notes.append(f"Note: {ENDS_EARLY}.")
    if any((row.get("undelivered") or 0) > (row.get("lost") or 0) for row in rows):
        notes.append("Absent customers would befall any plan, and are not counted as left over.")
    return notes


def _count(number: int | None) -> str:
    return "-" if number is None else f"{number:,}"
