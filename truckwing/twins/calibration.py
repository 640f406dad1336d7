"""Fitting a scenario's time factors to the logs of past days."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, some_of, warn
from scenarios.files.text_files import read_text
from scenarios.files.toml_text import comment, toml_text
from scenarios.files.writing import write_text
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.observed.logs.log_file import LogFile
from sim.observed.logs.log_reading import clock_of, log_from
from sim.observed.pace.factor_fitting import FEWEST, Fit, Ratios, fit
from sim.observed.pace.logged_durations import SOURCES, Source, durations
from sim.observed.past.intended_plan import Intent, without_sites
from sim.observed.past.plan_fit import misfits
from sim.observed.past.tidy_day import seen_day
from sim.observed.positions.inferred_log import infer_rows
from sim.observed.present.replan_stamp import former_sites
from sim.plan import Plan
from truckwing.arguments import PlanLike, ScenarioLike, as_scenario
from truckwing.formatting import counted, span, table
from truckwing.progress import Progress, silent
from truckwing.results.output import Output
from truckwing.twins.todays_pace import ALSO_MOVED_BY
from truckwing.twins.twin_arguments import Logs, locate_all, plan_under_way

DIGITS = 3


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Output):
    """The factors that some logs show. One with too few durations has no fit."""

    scenario: Scenario
    logs: int
    fits: Mapping[str, Fit]

    @property
    def table(self) -> dict[str, dict[str, Any]]:
        """The keys of a ``[perturbations]`` table."""
        keys: dict[str, dict[str, Any]] = {}
        for source, each in self.fits.items():
            mean, cv = max(round(each.mean, DIGITS), 10**-DIGITS), round(each.cv, DIGITS)
            keys[source] = {"dist": each.dist, "cv": cv, "mean": mean}
            if day_cv := round(each.day_cv or 0, DIGITS):
                keys[f"{source}_per_day"] = {"dist": "lognormal", "cv": day_cv}
        return keys

    @property
    def perturbations(self) -> Perturbations:
        return Perturbations.model_validate(self.table)

    @property
    def toml(self) -> str:
        """The table as it would stand in a scenario file."""
        return toml_text({"perturbations": self.table}).lstrip()

    def summary(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "logs": self.logs,
            "perturbations": self.table,
            "fits": {source: each._asdict() for source, each in self.fits.items()},
        }

    def save_table(self, path: str | PathLike[str]) -> Path:
        """Write the table. A file with anything else in it, such as a scenario, is refused."""
        if Path(path).is_file() and not _is_only_perturbations(Path(path)):
            raise InputError(f"{path}: holds more than a perturbations table; name another file")
        origin = f"Fitted to {counted(self.logs, 'log')} of {self.scenario.name}."
        write_text(Path(path), comment(origin) + self.toml)
        return Path(path)

    def save(
        self, folder: str | PathLike[str], *, plots: bool = True, formats: Sequence[str] = ("png",)
    ) -> list[Path]:
        """Write the table alone."""
        return self._save_data(Path(folder))

    def _save_data(self, folder: Path) -> list[Path]:
        return [self.save_table(folder / "perturbations.toml")]

    def _repr_html_(self) -> None:  # type: ignore[override]
        """A notebook shows the text."""

    def __str__(self) -> str:
        rows = [("factor", "durations", "left out", "mean (95% interval)", "cv", "cv of the day")]
        for source in dict.fromkeys(SOURCES.values()):
            if each := self.fits.get(source):
                mean = f"{each.mean:.3f} ({span(each.interval, '{:.3f}'.format)})"
                day_cv = f"{each.day_cv:.3f}" if each.day_cv else "none seen"
                counts = f"{each.durations:,}", f"{each.left_out:,}"
                rows.append((source, *counts, mean, f"{each.cv:.3f}", day_cv))
            else:
                rows.append((source, "too few", "", "", "", ""))
        title = f"{self.scenario.name}: time factors from {counted(self.logs, 'log')}"
        return f"{title}\n{table(rows)}\n\n{self.toml.rstrip()}"


def calibrate(
    scenario: ScenarioLike,
    logs: Logs,
    *,
    plan: PlanLike | None = None,
    progress: Progress = silent,
) -> Calibration:
    """Fit the factors on road, flight, service and handling times to the logs of some days.

    A factor's mean is its bias: 1.2 where things take a fifth longer than the scenario says. The
    ``plan`` that the days followed is not needed, but helps where rows are missing, and a drone's
    fixes are read only against one. Fixes go with the events and the other fixes of their date.
    """
    scenario = as_scenario(scenario)
    paths = locate_all(logs, scenario)
    followed = Plan() if plan is None else plan_under_way(plan, scenario)
    gone = former_sites(scenario, followed)
    intent = Intent(scenario, without_sites(followed, gone))
    days: dict[Source, list[Ratios]] = {source: [] for source in SOURCES.values()}
    files = [LogFile(path, scenario, gone, growing=False) for path in paths]
    for number, own in enumerate(grouped := _by_day(files, scenario)):
        progress("Reading logs", number / len(grouped))
        log = log_from(own, scenario, any_day=True)
        day = seen_day(intent, infer_rows(intent, log, log.end).log, log.end)
        for doubt in misfits(intent, day, log, None):
            warn(doubt)
        if unread := [name for name in day.flights if day.fixes[name] and not day.flights[name]]:
            warn(f"{log.source}: the fixes of {some_of(unread)} show no planned flight")
        seen = durations(intent, day)
        for source, ratios in days.items():
            ratios.append(Ratios.of((d for d in seen if d.source == source), log.resolution))
    fits: dict[str, Fit] = {key: found for key, ratios in days.items() if (found := fit(ratios))}
    if not fits:
        raise InputError(
            f"too little to fit in {counted(len(paths), 'log')}: a factor needs {FEWEST} "
            "activities with a row at each end, such as a depart and the next arrive"
        )
    _warn_of_double_counting(scenario.settings.perturbations or Perturbations(), fits)
    return Calibration(scenario, len(paths), fits)


def _by_day(files: Sequence[LogFile], scenario: Scenario) -> list[list[LogFile]]:
    """Each file with events is a day. A file of fixes joins the first that has its date."""
    days: list[list[LogFile]] = []
    dated: dict[object, list[LogFile]] = {}
    only_fixes = {file: all(row.entry.event == "position" for row in file.rows) for file in files}
    for file in sorted(files, key=only_fixes.__getitem__):
        is_dated = any(isinstance(row.when, datetime) for row in file.rows)
        start = clock_of([file], scenario, any_day=True).start
        date = start.date() if is_dated and isinstance(start, datetime) else file
        if only_fixes[file] and date in dated:
            dated[date].append(file)
        else:
            days.append([file])
            dated.setdefault(date, days[-1])
    return days


def _is_only_perturbations(path: Path) -> bool:
    try:
        return tomllib.loads(read_text(path)).keys() <= {"perturbations"}
    except tomllib.TOMLDecodeError:
        return False


def _warn_of_double_counting(own: Perturbations, fits: Mapping[str, Fit]) -> None:
    for source, others in ALSO_MOVED_BY.items():
        for other in others:
            if source in fits and other in own.sources():
                warn(f"the fitted {source} includes the effect of {other}; do not use both")
