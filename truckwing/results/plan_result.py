"""A plan together with the engine's verdict on it."""

from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planners.protocol import Solution
from scenarios.model.scenario import Scenario
from sim import engine
from sim.events import Event, Replay, Violation
from sim.plan import Plan
from sim.plan_file import write_plan
from truckwing.formatting import (
    MOST_LISTED,
    counted,
    duration,
    facts,
    listing,
    percent,
    rest_of,
    table,
)
from truckwing.results.measures import DEFAULT_HORIZON, Measures, measure
from truckwing.results.output import (
    Output,
    save_events,
)
from truckwing.results.robustness import Robustness

if TYPE_CHECKING:
    import pandas as pd

    from truckwing.results.stress_result import StressResult


@dataclass(frozen=True, repr=False, eq=False)
class Result(Output):
    """One replay of a plan. ``planner`` and ``solution`` are None for a plan that was given."""

    scenario: Scenario
    plan: Plan
    replay: Replay
    planner: str | None = None
    solution: Solution | None = None
    interrupted: bool = False
    """Whether Ctrl-C ended the search."""
    ground_makespan: float | None = None
    """The makespan of ground vehicles alone, where it was asked for and they can serve all."""
    horizon: float = DEFAULT_HORIZON
    nominal: bool = True
    """False for a run under perturbations."""
    stress: "StressResult | None" = None
    robust: Robustness | None = None

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan) -> "Result":
        """The plan replayed with nothing disturbing it."""
        return cls(scenario, plan, engine.replay(scenario, plan))

    @property
    def feasible(self) -> bool:
        return self.replay.feasible

    @property
    def makespan(self) -> float:
        """Seconds, by the engine."""
        return self.replay.makespan

    @property
    def predicted_makespan(self) -> float | None:
        """Seconds, by the planner."""
        return self.solution.predicted_makespan if self.solution else None

    @property
    def lower_bound(self) -> float | None:
        return self.solution.lower_bound if self.solution else None

    @property
    def violations(self) -> list[Violation]:
        return self.replay.violations

    @property
    def events(self) -> list[Event]:
        return self.replay.events

    @property
    def saving(self) -> float | None:
        """The share of the makespan of ground vehicles alone that this plan saves."""
        if not (self.ground_makespan and self.feasible):
            return None
        return 1 - self.makespan / self.ground_makespan

    @cached_property
    def measures(self) -> Measures:
        return measure(self.scenario, self.replay, self.horizon)

    def events_frame(self) -> "pd.DataFrame":
        """The events as a pandas frame, with the columns of ``events.csv``."""
        import pandas as pd

        return pd.DataFrame(self.events, columns=Event._fields)

    def save_plan(self, path: str | PathLike[str]) -> Path:
        write_plan(self.plan, Path(path))
        return Path(path)

    def save_log(self, path: str | PathLike[str]) -> Path:
        """Write the run as the log of a day, which ``twin`` and ``calibrate`` read."""
        from sim.observed import write_log

        write_log(Path(path), self.scenario, self.replay)
        return Path(path)

    def _save_data(self, folder: Path) -> list[Path]:
        # A plan that was given may be that very file, with its author's own layout.
        paths = [self.save_plan(folder / "plan.json")] if self.planner else []
        paths.append(save_events(self.events, folder / "events.csv"))
        return paths + ([self.stress.save_runs(folder / "runs.csv")] if self.stress else [])

    def summary(self) -> dict[str, Any]:
        summary = {
            "scenario": self.scenario.name,
            "feasible": self.feasible,
            "makespan": self.makespan,
            "violations": [violation._asdict() for violation in self.violations],
            "contingencies": [taken._asdict() for taken in self.replay.contingencies],
            "undelivered": dict(self.replay.undelivered),
            "ground_makespan": self.ground_makespan,
            "saving": self.saving,
        }
        if solution := self.solution:
            summary |= {
                "planner": self.planner,
                "predicted_makespan": solution.predicted_makespan,
                "lower_bound": solution.lower_bound,
                "optimal": solution.optimal,
                "interrupted": self.interrupted,
                "details": dict(solution.details),
            }
        summary |= asdict(self.measures)
        if self.stress:
            summary["stress"] = self.stress.summary()
        if self.robust:
            summary["robust"] = self.robust.summary()
        return summary

    def __str__(self) -> str:
        verdict = "feasible" if self.feasible else "INFEASIBLE"
        left_over = self.replay.undelivered if self.feasible else {}
        if left_over:
            verdict += f" on paper, but {counted(len(left_over), 'customer')} NOT SERVED"
        parts = [
            facts(f"{self.scenario.name}: {verdict}", self._facts()),
            listing("Violations", [violation.message for violation in self.violations]),
            listing("Contingencies", [taken.message for taken in self.replay.contingencies]),
            listing("Not served", [f"{site}: {why}" for site, why in left_over.items()]),
            self._vehicle_table(),
            str(self.robust or ""),
            str(self.stress or ""),
        ]
        return "\n\n".join(filter(None, parts))

    def _facts(self) -> list[tuple[str, str | None]]:
        day = self.measures
        rows: list[tuple[str, str | None]] = [("Makespan", duration(self.makespan))]
        if self.saving is not None:
            alone = duration(self.ground_makespan)
            rows.append(("Saving", f"{self.saving:.1%} against ground vehicles alone ({alone})"))
        if day.last_landing and day.last_landing > self.makespan:
            rows.append(("Last landing", duration(day.last_landing)))
        served = f"{day.served:,} of {day.customers:,}, {day.served_by_drone:.0%} by drone"
        in_time = f"{day.served_within_horizon:.0%} within {day.horizon / 3600:.3g} h"
        waits = f"ground {duration(day.ground_wait)} ({day.truck_wait_share:.1%} of the time out)"
        return [
            *rows,
            ("Customers", f"{served} in {counted(day.flights, 'flight')}; {in_time}"),
            ("Waits", f"{waits}; hovering {duration(day.drone_hover)}"),
            ("Lowest battery", None if day.lowest_battery is None else percent(day.lowest_battery)),
            *self._planner_facts(),
        ]

    def _planner_facts(self) -> list[tuple[str, str | None]]:
        if not (solution := self.solution):
            return []
        notes = {"proven optimal": solution.optimal, "stopped by Ctrl-C": self.interrupted}
        details = (
            f"{key} {value:.4g}" if isinstance(value, float) else f"{key} {value}"
            for key, value in solution.details.items()
        )
        return [
            ("Planner", ", ".join([str(self.planner), *filter(notes.get, notes), *details])),
            ("Lower bound", duration(solution.lower_bound) if solution.lower_bound else None),
        ]

    def _vehicle_table(self) -> str:
        vehicles = self.measures.vehicles
        rows = [
            (
                name,
                str(day.customers),
                duration(day.finish),
                duration(day.waits),
                percent(day.lowest_battery),
            )
            for name, day in list(vehicles.items())[:MOST_LISTED]
        ]
        header = ("vehicle", "customers", "finish", "waits", "lowest battery")
        return table([header, *rows]) + rest_of(len(vehicles)) if rows else ""
