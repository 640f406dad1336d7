"""A day under way: its state, its forecast and, if one was made, its new plan."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.files.text_files import read_bytes
from scenarios.files.writing import replacing
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.estimates import Interval
from sim.events import Event, Replay, Violation
from sim.observed import Observation
from sim.observed.past.past_events import joined
from sim.plan import Plan
from sim.plan_file import read_plan, write_plan
from sim.state import DayState
from sim.statistics import Statistics, Window
from truckwing.results.output import Output, save_events, save_table
from truckwing.results.twin_alerts import Alert, find_alerts
from truckwing.results.whereabouts import Whereabouts, whereabouts

if TYPE_CHECKING:
    import pandas as pd


class Replanning(NamedTuple):
    """What came of a search for a new plan."""

    plan: Plan | None
    """None if the old plan stands."""
    reason: str
    changes: tuple[str, ...]
    interrupted: bool


@dataclass(frozen=True, repr=False, eq=False)
class TwinResult(Output):
    """The forecast of a day under way. Times are seconds after the start of the day."""

    scenario: Scenario
    plan: Plan
    """The plan in force: the new one if there is one, else the one that was given."""
    observation: Observation
    planned: Replay
    """The whole day as the given plan has it on paper."""
    on_paper: Replay
    """The rest of the day with nothing disturbing it. This is what verifies the plan."""
    forecast: Replay
    """The rest of the day with the scripted perturbations, but no random ones."""
    statistics: Statistics
    perturbations: Perturbations
    pace: Mapping[str, float]
    """Each factor of the day that the log has narrowed, with its expected value."""
    replanning: Replanning | None = None

    @property
    def state(self) -> DayState:
        return self.observation.state

    @property
    def now(self) -> float:
        return self.state.now

    @property
    def observed(self) -> list[Event]:
        """The activities that have ended."""
        return self.observation.events

    @property
    def violations(self) -> list[Violation]:
        return self.on_paper.violations

    @property
    def feasible(self) -> bool:
        """Whether the rest of the plan still works when nothing more disturbs it."""
        return self.on_paper.feasible

    @property
    def runs(self) -> int:
        return self.statistics.runs

    @property
    def makespan(self) -> dict[str, float]:
        """Mean, sd, quantiles and more, in seconds."""
        return self.statistics.makespan

    @property
    def interval(self) -> Interval:
        """The makespan lies within it on nine days in ten."""
        low, high = np.quantile(self.statistics.makespans, (0.05, 0.95), method="weibull")
        return float(low), float(high)

    @property
    def as_planned(self) -> float:
        return self.statistics.as_planned

    @property
    def windows(self) -> dict[str, Window]:
        """When each open customer's delivery begins, the earliest first."""
        return dict(sorted(self.statistics.windows.items(), key=lambda pair: pair[1].p50))

    @property
    def open_customers(self) -> list[str]:
        sites = self.scenario.sites
        return [sites.ids[c] for c in sites.customers if sites.ids[c] not in self.state.delivered]

    @property
    def finished(self) -> bool:
        """Whether the log shows the day to its end."""
        logged = ("drive", "fly", "deliver", "launch", "recover")
        return self.feasible and not any(e.activity in logged for e in self.forecast.events)

    @property
    def replanned(self) -> bool:
        return bool(self.replanning and self.replanning.plan)

    @property
    def changes(self) -> tuple[str, ...]:
        """How the new plan differs from the old one."""
        return self.replanning.changes if self.replanning else ()

    @property
    def notes(self) -> list[str]:
        """What was taken to be so, where the log is silent or has left the plan."""
        missing = (f"{what}, though no row says so" for what in self.observation.assumed)
        return [*missing, *self.observation.mended]

    @cached_property
    def alerts(self) -> list[Alert]:
        return find_alerts(self.observation, self.planned, self.forecast, self.statistics)

    @cached_property
    def events(self) -> list[Event]:
        """The observed day, then the forecast. What is under way comes from the forecast."""
        return joined(self.observed, self.forecast.events)

    @cached_property
    def vehicles(self) -> list[Whereabouts]:
        return list(whereabouts(self.scenario, self.state, self.state.plan, self.events))

    def events_frame(self) -> "pd.DataFrame":
        """The events as a pandas frame, with the columns of ``events.csv``."""
        import pandas as pd

        return pd.DataFrame(self.events, columns=Event._fields)

    def summary(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "now": self.now,
            "finished": self.finished,
            "feasible": self.feasible,
            "violations": [violation._asdict() for violation in self.violations],
            "planned_makespan": self.planned.makespan,
            "nominal_makespan": self.on_paper.makespan,
            **self.statistics.summary(),
            "interval": list(self.interval),
            "delivered": sorted(self.state.delivered),
            "open": self.open_customers,
            "unserved": dict(self.forecast.undelivered),
            "vehicles": [each._asdict() for each in self.vehicles],
            "alerts": [alert._asdict() for alert in self.alerts],
            "notes": self.notes,
            "pace": dict(self.pace),
            "replanned": self.replanned,
            "reason": self.replanning and self.replanning.reason,
            "changes": list(self.changes),
        }

    def save_plan(self, path: str | PathLike[str]) -> Path:
        write_plan(self.plan, Path(path))
        return Path(path)

    def _save_data(self, folder: Path) -> list[Path]:
        windows = ((customer, *window) for customer, window in self.windows.items())
        return [
            *(self._replace_plan(folder / "plan.json") if self.replanning else []),
            save_events(self.events, folder / "events.csv"),
            save_table(folder / "windows.csv", ("customer", *Window._fields), windows),
        ]

    def _replace_plan(self, path: Path) -> list[Path]:
        """The file may be the very plan that was given, so another plan in it is kept."""
        if not path.exists():
            return [self.save_plan(path)]
        with suppress(InputError):
            if read_plan(path) == self.plan:
                return [path]
        earlier = path.with_name(f"plan-until-{self.now:.0f}s.json")
        if not earlier.exists():
            with replacing(earlier) as scratch:
                scratch.write_bytes(read_bytes(path))
        return [self.save_plan(path), earlier]

    def __str__(self) -> str:
        from truckwing.results.twin_bulletin import bulletin

        return bulletin(self)
