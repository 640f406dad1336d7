"""Planners run with several seeds, on one scenario or many."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scenarios.files.writing import write_text
from scenarios.model.scenario import Scenario
from sim import estimates
from sim.ranking import Estimate, Ground, Standing, aim_of, on_time_target, rank
from truckwing.formatting import counted, listing, percent, table
from truckwing.results.comparison import FAULTS
from truckwing.results.output import Output, save_rows
from truckwing.results.paper_table import PaperTable, latex, markdown

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
SHORTFALLS = {
    "left_out": "left out",
    "empty_battery": "empty battery",
    "lost": "parcels left over",
    "on_time": "on time",
}
MOST_NAMED = 8
SHARES = ("empty_battery", "lost", "on_time")


class Trial(NamedTuple):
    """One planner's plan for one scenario and seed, as the engine judged it."""

    scenario: str
    planner: str
    seed: int
    value: float | None = None
    """The scenario's aim, as a mean if there are disturbed days; None with no feasible plan."""
    on_paper: float | None = None
    seconds: float | None = None
    left_out: int | None = None
    penalties: float | None = None
    empty_battery: float | None = None
    lost: float | None = None
    """The share of days with parcels left over, absent customers apart."""
    on_time: float | None = None
    error: str | None = None
    plan: str | None = None
    """Its file, if the study has a folder."""
    progress: Sequence[Sequence[float]] = ()
    """The seconds and the aim on paper, at each improvement."""


@dataclass(frozen=True, repr=False, eq=False)
class Benchmark(Output):
    """Every trial, and the tables that a paper makes of them."""

    scenarios: dict[str, Scenario]
    trials: tuple[Trial, ...]
    runs: int = 0
    """The disturbed days of each plan, on the scenarios that have perturbations."""
    resumed: int = 0
    """How many trials were taken from an earlier study."""

    @property
    def scenario(self) -> Scenario:
        """The first."""
        return next(iter(self.scenarios.values()))

    @property
    def name(self) -> str:
        count = len(self.scenarios)
        return self.scenario.name if count == 1 else counted(count, "scenario")

    @cached_property
    def planners(self) -> list[str]:
        return list(dict.fromkeys(trial.planner for trial in self.trials))

    @cached_property
    def seeds(self) -> list[int]:
        return sorted({trial.seed for trial in self.trials})

    @cached_property
    def rows(self) -> list[Row]:
        """One for each scenario and planner."""
        groups: dict[str, dict[str, list[Trial]]] = {name: {} for name in self.scenarios}
        for trial in self.trials:
            groups[trial.scenario].setdefault(trial.planner, []).append(trial)
        return [
            {"scenario": name, "aim": self.scenarios[name].objective.minimize} | row
            for name, group in groups.items()
            for row in _scenario_rows(self.scenarios[name], group, self.runs)
        ]

    @cached_property
    def overall(self) -> list[Row]:
        """One for each planner, over all scenarios."""
        own = {name: [r for r in self.rows if r["planner"] == name] for name in self.planners}
        gaps = {name: {r["scenario"]: r["gap"] for r in rows} for name, rows in own.items()}
        totals: list[Row] = [
            {
                "planner": name,
                "trials": sum(row["trials"] for row in rows),
                "feasible": sum(row["feasible"] for row in rows),
                "falls_short": sum(bool(row["falls_short"]) for row in rows),
                "leads": sum(row["leads"] for row in rows),
                **{key: _mean(row[key] for row in rows) for key in ("gap", "seconds", *SHORTFALLS)},
            }
            for name, rows in own.items()
        ]
        leader = min(totals, key=_overall_order)["planner"]
        return [row | _paired(gaps, row["planner"], leader) for row in totals]

    @property
    def best(self) -> str:
        """The planner against which the others are set."""
        return str(min(self.overall, key=_overall_order)["planner"])

    @property
    def problems(self) -> list[str]:
        sentences = (f"{t.planner} on {t.scenario}: {t.error}" for t in self.trials if t.error)
        return list(dict.fromkeys(sentences))

    def frame(self) -> "pd.DataFrame":
        """The rows as a pandas frame."""
        import pandas as pd

        return pd.DataFrame(self.rows)

    @cached_property
    def tables(self) -> list[PaperTable]:
        units = {"makespan": "makespan in seconds", "cost": "cost"}
        aims = " or ".join(dict.fromkeys(units[row["aim"]] for row in self.rows))
        days = f"a mean over {counted(self.runs, 'day')} where there are perturbations"
        caption = (
            f"The {aims}, {days if self.runs else 'on paper'}, with "
            f"{counted(len(self.seeds), 'seed')}. The gap runs from the best plan found to the "
            "mean. Differences from the leading planner are paired by seed."
        )
        figures = ("best", "mean", "sd", "seconds", "gap")
        many = len(self.scenarios) > 1
        tables = [_table(caption, ("scenario", "planner")[not many :], figures, self.rows, "")]
        if many:
            caption = "Means over the scenarios. Differences in the gap are paired by scenario."
            figures_overall = ("leads", "seconds", "gap")
            tables.append(_table(caption, ("planner",), figures_overall, self.overall, "%"))
        return tables

    def markdown(self) -> str:
        return "\n".join(map(markdown, self.tables))

    def latex(self) -> str:
        return "\n".join(map(latex, self.tables))

    def summary(self) -> dict[str, Any]:
        return {
            "scenarios": list(self.scenarios),
            "seeds": self.seeds,
            "runs": self.runs,
            "resumed": self.resumed,
            "best": self.best,
            "rows": self.rows,
            "overall": self.overall,
            "trials": self._trial_rows(),
            **self.recipe.summary(),
        }

    def _trial_rows(self) -> list[Row]:
        return [{k: v for k, v in t._asdict().items() if k != "progress"} for t in self.trials]

    def _save_data(self, folder: Path) -> list[Path]:
        texts = {folder / "compare.md": self.markdown(), folder / "compare.tex": self.latex()}
        for path, text in texts.items():
            write_text(path, text)
        tables = {"compare.csv": self.rows, "trials.csv": self._trial_rows()}
        return [*(save_rows(folder / name, rows) for name, rows in tables.items()), *texts]

    def __str__(self) -> str:
        resumed = f", {self.resumed} of them from an earlier study" if self.resumed else ""
        parts = [
            f"{self.name}: {counted(len(self.trials), 'trial')}{resumed}",
            *(f"{table([each.header, *each.rows])}\n  {each.caption}" for each in self.tables),
            listing("No feasible plan", self.problems),
        ]
        return "\n\n".join(filter(None, parts))


def _scenario_rows(scenario: Scenario, group: dict[str, list[Trial]], runs: int) -> list[Row]:
    values = {name: {t.seed: t.value for t in trials} for name, trials in group.items()}
    rows = [_figures(name, trials) for name, trials in group.items()]
    # A planner cannot lead by failing on its hard cases.
    most = max(row["feasible"] for row in rows)
    rivals = [row for row in rows if row["feasible"] == most > 0]
    leader = rows[0]
    if rivals:
        standings = [_standing(scenario, row, runs) for row in rivals]
        verdict = rank(standings)
        leader, penalties = rivals[verdict.best], standings[verdict.best].aim[:-2]
        for row, standing, ground in zip(rivals, standings, verdict.beaten_by, strict=True):
            if ground == "aim":
                ground = "parcels" if standing.aim[:-2] > penalties else None
            row["falls_short"] = ground
            row["leads"] = not ground and math.isclose(row["mean"], leader["mean"])
    least = min((r["best"] for r in rows if r["feasible"] and not r["falls_short"]), default=0)
    return [
        row
        | {"gap": gap_of(row["mean"], least) if row["feasible"] else None}
        | _paired(values, row["planner"], leader["planner"])
        for row in rows
    ]


def _figures(planner: str, trials: list[Trial]) -> Row:
    found = np.array([trial.value for trial in trials if trial.value is not None])
    means = ("seconds", "penalties", *SHORTFALLS)
    return {
        "planner": planner,
        "trials": len(trials),
        "feasible": len(found),
        "best": min(found.tolist(), default=None),
        "mean": estimates.mean(found) if len(found) else None,
        "sd": estimates.deviation(found) if len(found) > 1 else None,
        "worst": max(found.tolist(), default=None),
        **{key: _mean(getattr(trial, key) for trial in trials) for key in means},
        "leads": False,
        "falls_short": None,
    }


def _standing(scenario: Scenario, row: Row, runs: int) -> Standing:
    def share(name: str, on_paper: float) -> Estimate:
        if row[name] is None:
            return Estimate.exact(on_paper)
        return Estimate(row[name], *estimates.share_interval(round(row[name] * runs), runs))

    aim = aim_of(scenario.objective, row["penalties"], row["mean"], row["mean"])
    shares = share("empty_battery", 0), share("lost", 0), share("on_time", 1)
    return Standing(aim, *shares, scenario.objective.risk, on_time_target(scenario))


def gap_of(value: float, least: float) -> float | None:
    """The share by which a value is above the least; None if that is zero and the value is not."""
    return value / least - 1 if least else None if value else 0.0


def _overall_order(row: Row) -> tuple[float, ...]:
    return -row["feasible"], row["falls_short"], np.inf if row["gap"] is None else row["gap"]


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _paired(values: dict[str, dict[Any, float | None]], name: str, leader: str) -> Row:
    """The mean difference from the leader where both have a plan, with its 95% interval."""
    pairs = ((own, values[leader].get(key)) for key, own in values[name].items())
    differences = [own - other for own, other in pairs if own is not None and other is not None]
    has_interval = len(differences) > 1 and name != leader
    low, high = estimates.mean_interval(np.array(differences)) if has_interval else (None, None)
    return {"difference": _mean(differences), "difference_low": low, "difference_high": high}


def _shortfall(falls_short: Ground | int) -> str:
    """From a scenario's row, or from the count of them in a planner's."""
    if isinstance(falls_short, int):
        return f"on {counted(falls_short, 'scenario')}"
    return FAULTS[falls_short].removeprefix(", ")


def _table(
    caption: str, names: Sequence[str], figures: Sequence[str], rows: list[Row], unit: str
) -> PaperTable:
    def cell(row: Row, key: str) -> str:
        if (value := row[key]) is None:
            return "-"
        if key in SHARES:
            return percent(value)
        return format(value, {"gap": ".2%", "leads": "d"}.get(key, ".2f"))

    def against(row: Row) -> str:
        mean, low, high = (row[f"difference{end}"] for end in ("", "_low", "_high"))
        style = f"+.2{unit or 'f'}"
        if low is None:
            return format(mean, style) if mean else "-"
        return f"{mean:{style}} ({low:{style}} to {high:{style}})"

    stressed = any(row["empty_battery"] is not None for row in rows)
    shown = [*figures, *(key for key in SHORTFALLS if any(row[key] for row in rows))]
    shown = list(dict.fromkeys([*shown, *(SHARES[:2] if stressed else ())]))
    titles = SHORTFALLS | {"seconds": "time (s)"}
    header = (*names, "feasible", *(titles.get(key, key) for key in shown))
    cells = [
        (
            *(row[name] for name in names),
            f"{row['feasible']}/{row['trials']}",
            *(cell(row, key) for key in shown),
            against(row),
        )
        for row in rows
    ]
    short = [
        " on ".join(row[name] for name in names[::-1]) + f" ({_shortfall(row['falls_short'])})"
        for row in rows
        if row["falls_short"]
    ]
    if short:
        more = f"; and {len(short) - MOST_NAMED} more" if short[MOST_NAMED:] else ""
        caption += f" Not in the running: {'; '.join(short[:MOST_NAMED])}{more}."
    return PaperTable(caption, (*header, "difference (95% interval)"), cells, len(names))
