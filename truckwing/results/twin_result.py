"""A day under way: its state, its forecast and, if one was made, its new plan."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.files.text_files import read_bytes
from scenarios.files.writing import replacing
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.accounts import accounts_of
from sim.estimates import Interval
from sim.events import Event, Replay, Violation
from sim.observed import Observation
from sim.observed.past.past_events import joined
from sim.observed.present.replan_stamp import stamp_of
from sim.plan import Plan
from sim.plan_file import read_plan, write_plan
from sim.state import DayState
from sim.statistics import Statistics, Window
from truckwing.formatting import counted
from truckwing.results.output import Output, save_events, save_table
from truckwing.results.under_way.twin_alerts import Alert, find_alerts
from truckwing.results.under_way.twin_instructions import instructions
from truckwing.results.under_way.twin_status import LateCustomer, Prospects, Status, late_customers
from truckwing.results.under_way.whereabouts import Whereabouts, whereabouts

if TYPE_CHECKING:
    import pandas as pd

INFERRED = ("time", "vehicle", "event", "site", "basis")


class Replanning(NamedTuple):
    """What came of a search for a new plan."""

    plan: Plan | None
    """None if the old plan stands."""
    reason: str
    changes: tuple[str, ...]
    interrupted: bool
    by_driver: Mapping[str, tuple[str, ...]] = {}
    """The changes, for each ground vehicle with its drones and for each depot drone."""
    moved: tuple[str, ...] = ()
    """The customers that go to another driver, or to a much later time."""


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
    doubts: tuple[str, ...] = ()
    """Where the log has a second reading, or does not fit the plan."""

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
        over = self.state.delivered.union(self.observation.seen.absent, self.forecast.skipped)
        return [sites.ids[c] for c in sites.customers if sites.ids[c] not in over]

    @property
    def unserved(self) -> dict[str, str]:
        """Each customer that has gone without its parcels or will, with the reason."""
        return dict(self.forecast.undelivered)

    @property
    def cost(self) -> dict[str, float]:
        """Of the whole day, with the same statistics as ``makespan``."""
        return self.statistics.cost

    @property
    def delivered_share(self) -> float:
        return self.statistics.delivered_share

    @property
    def on_time(self) -> float:
        return self.statistics.on_time

    @property
    def delay(self) -> float:
        """The seconds by which the median finish is after that of the morning's plan."""
        return self._prospects.delay

    @cached_property
    def late(self) -> list[LateCustomer]:
        """The open customers that will or may miss their window, the soonest first."""
        return sorted(late_customers(self.scenario, self.statistics), key=lambda each: each.time)

    @cached_property
    def instructions(self) -> list[str]:
        """What the forecast has vehicles do that the plan does not tell them."""
        return instructions(self.scenario, self.plan, self.state, self.forecast)

    @property
    def status(self) -> Status:
        """``on course``, ``late``, ``at risk``, ``broken`` or ``finished``."""
        if self.finished:
            return "finished"
        return self._prospects.verdict()[0] if self.feasible else "broken"

    @property
    def headline(self) -> str:
        """The status in a line, with its amounts."""
        lost = [f"{counted(len(self.unserved), 'customer')} unserved"] if self.unserved else []
        if self.finished:
            late = len(self._prospects.forecast.late)
            delays = [*self._prospects.delays(), *[f"{late:,} served late"] * bool(late)]
            return "; ".join(["the day is over", *delays, *lost])
        if self.feasible:
            verdict = self._prospects.verdict()[1]
            return "; ".join([f"re-planned, {verdict}" if self.replanned else verdict, *lost])
        broken = (
            "re-planned, but NOT ALL CAN BE MENDED"
            if self.replanned
            else "THE PLAN NO LONGER WORKS"
        )
        return "; ".join([broken, *lost, *self._prospects.delays()])

    @cached_property
    def _prospects(self) -> Prospects:
        scenario, first_finish = self.scenario, stamp_of(self.plan).first_finish
        return Prospects(
            scenario,
            self.statistics,
            self.planned.makespan if first_finish is None else first_finish,
            accounts_of(scenario, self.planned) if first_finish is None else None,
            accounts_of(scenario, self.forecast),
            self.late,
            self.alerts,
        )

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
    def changes_by_driver(self) -> Mapping[str, tuple[str, ...]]:
        return self.replanning.by_driver if self.replanning else {}

    @property
    def fixes(self) -> dict[str, Floats]:
        """For each vehicle with fixes, rows of time, x and y in the plane of the sites."""
        own = self.observation.seen.fixes.items()
        return {
            name: np.array([(f.time, *(f.xy or ())) for f in fixes]) for name, fixes in own if fixes
        }

    @property
    def notes(self) -> list[str]:
        """What was taken to be so, where the log is silent or has left the plan."""
        missing = (f"{what}, though no row says so" for what in self.observation.assumed)
        overdue = (alert.vehicle for alert in self.alerts if alert.kind == "overdue")
        hoped = (
            f"{name} is taken to carry on now; a 'delay' row says when it will" for name in overdue
        )
        return [*self.observation.inference, *missing, *self.observation.mended, *hoped]

    @cached_property
    def alerts(self) -> list[Alert]:
        return find_alerts(self.observation, self.planned, self.forecast, self.statistics)

    @cached_property
    def events(self) -> list[Event]:
        """The observed day, then the forecast. What is under way comes from the forecast."""
        return joined(self.observed, self.forecast.events)

    @cached_property
    def vehicles(self) -> list[Whereabouts]:
        return list(
            whereabouts(self.scenario, self.state, self.events, self.observation.seen.batteries)
        )

    def events_frame(self) -> "pd.DataFrame":
        """The events as a pandas frame, with the columns of ``events.csv``."""
        import pandas as pd

        return pd.DataFrame(self.events, columns=Event._fields)

    def summary(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "now": self.now,
            "status": self.status,
            "headline": self.headline,
            "delay": self.delay,
            "finished": self.finished,
            "feasible": self.feasible,
            "violations": [violation._asdict() for violation in self.violations],
            "planned_makespan": self.planned.makespan,
            "nominal_makespan": self.on_paper.makespan,
            **self.statistics.summary(),
            "interval": list(self.interval),
            "delivered": sorted(self.state.delivered),
            "open": self.open_customers,
            "unserved": self.unserved,
            "late": [each._asdict() for each in self.late],
            "instructions": self.instructions,
            "vehicles": [each._asdict() for each in self.vehicles],
            "alerts": [alert._asdict() for alert in self.alerts],
            "notes": self.notes,
            "doubts": list(self.doubts),
            "inferred": [dict(zip(INFERRED, row, strict=True)) for row in self._inferred],
            "pace": dict(self.pace),
            "replanned": self.replanned,
            "reason": self.replanning and self.replanning.reason,
            "changes": list(self.changes),
            "changes_by_driver": {name: list(own) for name, own in self.changes_by_driver.items()},
            "moved": list(self.replanning.moved if self.replanning else ()),
            **self.recipe.summary(),
        }

    @property
    def _inferred(self) -> list[tuple[object, ...]]:
        return [(*row[:4], row.basis) for row in self.observation.inferred]

    def save_plan(self, path: str | PathLike[str]) -> Path:
        write_plan(self.plan, Path(path))
        return Path(path)

    def _save_data(self, folder: Path) -> list[Path]:
        windows = ((customer, *window) for customer, window in self.windows.items())
        return [
            *(self._replace_plan(folder / "plan.json") if self.replanning else []),
            save_events(self.events, folder / "events.csv"),
            save_table(folder / "windows.csv", ("customer", *Window._fields), windows),
            *(
                [save_table(folder / "inferred.csv", INFERRED, self._inferred)]
                if self.fixes
                else []
            ),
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
        from truckwing.results.under_way.twin_bulletin import bulletin

        return bulletin(self)
