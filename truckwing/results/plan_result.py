"""A plan together with the engine's verdict on it."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planners.protocol import Solution
from scenarios.model.scenario import Scenario
from sim import engine
from sim.accounts import Accounts, accounts_of
from sim.events import Event, Replay, Violation
from sim.plan import Plan
from sim.plan_file import write_plan
from truckwing.formatting import (
    MOST_LISTED,
    counted,
    duration,
    facts,
    kilometres,
    listing,
    money,
    percent,
    rest_of,
    table,
)
from truckwing.results.account_tables import Rows, by_vehicle, cost_per_parcel, side_by_side
from truckwing.results.expectation import Expectation
from truckwing.results.measures import DEFAULT_HORIZON, Measures, further_contingencies, measure
from truckwing.results.output import (
    Output,
    save_events,
)
from truckwing.results.robustness import Robustness
from truckwing.time_of_day import start_of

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
    expected: Expectation | None = None
    """What to expect of the real day, where there are perturbations."""
    ground: "Result | None" = None
    """The plan for ground vehicles alone whose makespan that is."""
    ground_fails: bool = False
    """Whether such a plan was looked for, and none serves everyone."""
    seconds: float | None = None
    """The time that the planner took, compiling left out."""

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
        """Seconds, by the planner, if it says."""
        predicted = self.solution.predicted_makespan if self.solution else math.nan
        return None if math.isnan(predicted) else predicted

    @property
    def lower_bound(self) -> float | None:
        return self.solution.lower_bound if self.solution else None

    @property
    def violations(self) -> list[Violation]:
        return self.replay.violations

    @property
    def events(self) -> list[Event]:
        return self.replay.events

    @cached_property
    def accounts(self) -> Accounts:
        """Costs, distances, CO2 and lateness, in all and by vehicle."""
        return accounts_of(self.scenario, self.replay)

    @property
    def cost(self) -> float:
        return self.accounts.cost

    @property
    def cost_per_parcel(self) -> float | None:
        """The whole cost, penalties included, over the parcels that are delivered."""
        return cost_per_parcel(self.accounts)

    @property
    def aims_at_cost(self) -> bool:
        return self.scenario.objective.minimize == "cost"

    @property
    def aim(self) -> float:
        """The cost or the makespan, whichever the scenario minimizes."""
        return self.cost if self.aims_at_cost else self.makespan

    @cached_property
    def left_out(self) -> dict[str, str]:
        """Each customer that is not served, with the planner's reason or else the engine's."""
        reasons = self.solution.left_out if self.solution else {}
        return {site: reasons.get(site, why) for site, why in self.accounts.left_out.items()}

    @property
    def saving(self) -> float | None:
        """The share of the aim of ground vehicles alone that this plan saves."""
        alone = self.ground and self.ground.cost if self.aims_at_cost else self.ground_makespan
        return 1 - self.aim / alone if alone and self.feasible else None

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
        summary: dict[str, Any] = {
            "scenario": self.scenario.name,
            "feasible": self.feasible,
            "makespan": self.makespan,
            "violations": [violation._asdict() for violation in self.violations],
            "contingencies": [taken._asdict() for taken in self.replay.contingencies],
            "undelivered": dict(self.replay.undelivered),
            "ground_makespan": self.ground_makespan,
            "saving": self.saving,
            **self._account_summary(),
            "ground": self.ground and self.ground._account_summary(),
        }
        if solution := self.solution:
            summary |= {
                "planner": self.planner,
                "predicted_makespan": self.predicted_makespan,
                "predicted_cost": solution.predicted_cost,
                "lower_bound": solution.lower_bound,
                "optimal": solution.optimal,
                "interrupted": self.interrupted,
                "details": dict(solution.details),
            }
        summary |= asdict(self.measures)
        for name, account in self.accounts.vehicles.items():
            costs = {"cost": account.costs.total, "costs": account.costs._asdict()}
            summary["vehicles"][name] = account._asdict() | costs | summary["vehicles"][name]
        if self.stress:
            summary["stress"] = self.stress.summary()
        if self.expected:
            summary["expected"] = self.expected.summary()
        if self.robust:
            summary["robust"] = self.robust.summary()
        return summary | self.recipe.summary()

    def _account_summary(self) -> dict[str, Any]:
        return self.accounts.summary() | {
            "makespan": self.makespan,
            "cost_per_parcel": self.cost_per_parcel,
            "left_out": [{"site": site, "reason": why} for site, why in self.left_out.items()],
        }

    def aim_text(self, value: float | None) -> str:
        """A figure in the unit of the scenario's aim."""
        return money(value) if self.aims_at_cost else duration(value)

    @property
    def saving_note(self) -> str:
        """What the saving is measured against."""
        ground = self.ground
        alone = self.aim_text(ground.aim if ground else self.ground_makespan)
        note = f"against ground vehicles alone ({alone})"
        if ground and len(ground.left_out) != len(self.left_out):
            note += f", which leave out {len(ground.left_out):,}, not {len(self.left_out):,}"
        return note

    @property
    def left_out_sentences(self) -> list[str]:
        """Those who had to be served come first."""
        sites = self.scenario.sites
        bound, optional = [], []
        for site, why in self.left_out.items():
            if math.isinf(price := sites.penalty.item(sites.index[site])):
                bound.append(f"{site}: {why}")
            else:
                said = "penalty of" in why
                optional.append(f"{site}{'' if said else f' (penalty {money(price)})'}: {why}")
        return bound + optional

    def is_left_out(self, violation: Violation) -> bool:
        """Whether it only says that a customer is not served, which ``left_out`` explains."""
        return violation.rule == "missed" and violation.site in self.left_out

    @property
    def late_sentences(self) -> list[str]:
        """The latest first, less those that are violations."""
        told = {each.site for each in self.violations if each.rule == "window"}
        late = sorted(self.accounts.late.items(), key=lambda pair: -pair[1])
        return [f"{site}: {duration(by)} after its window" for site, by in late if site not in told]

    def __str__(self) -> str:
        verdict = "feasible" if self.feasible else "INFEASIBLE"
        if lost := self.replay.undelivered:
            verdict += " on paper, but " if self.feasible else ", "
            verdict += f"{counted(len(lost), 'customer')} NOT SERVED"
        broken = [each.message for each in self.violations if not self.is_left_out(each)]
        taken = [each.message for each in further_contingencies(self.replay)]
        vehicles = by_vehicle(self.accounts, self.measures, start_of(self.scenario))
        title, robust = f"{self.scenario.name}: {verdict}", self.robust
        if robust and not robust.met:
            title += f", but {robust.headline}"
        parts = [
            facts(title, self.expected.facts()) if self.expected else "",
            facts("On paper" if self.expected else title, self._facts()),
            listing("Violations", broken),
            listing("Contingencies", taken),
            listing("Not served", self.left_out_sentences),
            listing("Late", self.late_sentences),
            table(self.account_rows) if self.cost or self.accounts.co2 else "",
            table(vehicles[: MOST_LISTED + 1]) + rest_of(len(vehicles) - 1) if vehicles[1:] else "",
            str(robust) if robust and robust.is_telling else "",
            str(self.stress or ""),
        ]
        return "\n\n".join(filter(None, parts))

    @property
    def account_rows(self) -> Rows:
        """Costs, distances and CO2, beside those of ground vehicles alone."""
        return side_by_side(self.accounts, self.ground.accounts if self.ground else None)

    def _facts(self) -> list[tuple[str, str | None]]:
        day = self.measures
        rows: list[tuple[str, str | None]] = [("Makespan", duration(self.makespan))]
        if self.cost or self.aims_at_cost:
            cost = f"{money(self.cost)}, or {money(self.cost_per_parcel)} a parcel"
            rows.insert(0 if self.aims_at_cost else 1, ("Cost", cost))
        if self.saving is not None:
            rows.append(("Saving", f"{self.saving:.1%} {self.saving_note}"))
        elif self.ground_fails:
            rows.append(
                ("Saving", "no plan was found in which ground vehicles alone serve everyone")
            )
        if day.last_landing and day.last_landing > self.makespan:
            rows.append(("Last landing", duration(day.last_landing)))
        waits = f"ground {duration(day.ground_wait)} ({day.truck_wait_share:.1%} of the time out)"
        return [
            *rows,
            ("Customers", self._customers()),
            ("Distance", self._distances()),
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
            ("Lower bound", self.aim_text(solution.lower_bound) if solution.lower_bound else None),
        ]

    def _customers(self) -> str:
        day = self.measures
        text = f"{day.served:,} of {day.customers:,}"
        if day.flights:
            text += f", {day.served_by_drone:.0%} by drone in {counted(day.flights, 'flight')}"
        elif any(vehicle.fleet.is_drone for vehicle in self.scenario.vehicles.values()):
            text += ", none by drone"
        if self.makespan > day.horizon:
            text += f"; {day.served_within_horizon:.0%} within {day.horizon / 3600:.3g} h"
        return text

    def _distances(self) -> str:
        driven, flown = self.accounts.distance
        parts = [f"{kilometres(driven)} driven"] if driven else []
        parts += [f"{kilometres(flown)} flown"] if flown else []
        if flown and self.ground and (alone := self.ground.accounts.distance.ground):
            return f"{', '.join(parts)}; ground vehicles alone drive {kilometres(alone)}"
        return ", ".join(parts)
