"""Scenarios, plans and numbers as users give them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.files.toml_text import toml_value
from scenarios.model.scenario import Scenario
from scenarios.model.settings import Objective
from scenarios.reading.in_memory import build_scenario
from scenarios.reading.loader import load_scenario
from sim.plan import Plan
from sim.plan_file import plan_from_document, read_plan
from truckwing.results.plan_result import Result

MOST_WORKERS = 256

FilePath = str | PathLike[str]
ScenarioLike = Scenario | FilePath
PlanLike = Plan | Result | FilePath | dict[str, Any]


class _ScenarioRisk(float):
    """A default that stands for the scenario's own target, and reads as that target's default."""


SCENARIO_RISK = _ScenarioRisk(Objective().risk)


def load(scenario: FilePath, *, set: Mapping[str, Any] | Iterable[str] = ()) -> Scenario:
    """Read a scenario file, or the bundled example of that name.

    ``set`` changes keys, as ``{"fleet.drone.count": 3}`` or ``["fleet.drone.count=3"]``.
    Raises InputError, which names the file, the place and the cause.
    """
    if isinstance(set, Mapping):
        set = [f"{key}={setting_text(value)}" for key, value in set.items()]
    return load_scenario(str(scenario), [set] if isinstance(set, str) else list(set))


def build(sites: Any, roads: Any = None, **keys: Any) -> Scenario:
    """Make a scenario from objects in memory, with the checks and messages that files get.

    ``sites`` is a DataFrame, a GeoDataFrame or a list of dicts, with the columns of a sites table.
    ``roads`` is an OSMnx or NetworkX graph, a square table of seconds, or a ``[roads]`` table as
    a dict; with none, vehicles drive in straight lines. The other keywords are the top-level keys
    of a scenario file, of which ``fleet`` is needed. ``version`` is 2 unless it is given. In a
    dict, an object may stand for a file's name, as in ``{"file": frame, "unit": "min"}``.
    """
    return build_scenario(sites, roads, keys)


def load_plan(path: FilePath, scenario: Scenario | None = None) -> Plan:
    """Read a plan file and, given its scenario, check the names in it."""
    return read_plan(Path(path), scenario)


def as_scenario(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load(scenario)


def with_risk(scenario: Scenario, risk: float | None) -> Scenario:
    """The scenario with another risk target, if one is given."""
    if risk is None or risk is SCENARIO_RISK:
        return scenario
    check_range("risk", risk, 0, 1)
    objective = scenario.objective.model_copy(update={"risk": float(risk)})
    return replace(scenario, settings=scenario.settings.model_copy(update={"objective": objective}))


def as_plan(plan: PlanLike, scenario: Scenario) -> Plan:
    if isinstance(plan, Result):
        return plan.plan
    if isinstance(plan, str | PathLike):
        return load_plan(plan, scenario)
    return plan if isinstance(plan, Plan) else plan_from_document(plan, scenario)


def setting_text(value: object) -> str:
    """A value as it would follow the equals sign of ``--set``, where nothing unsets a key."""
    if value is None:
        return ""
    return str(value) if isinstance(value, str | PathLike) else toml_value(value)


def check_range(name: str, value: float | None, least: float, most: float = math.inf) -> None:
    """Raise InputError unless the value is None, or finite and within the range."""
    if value is None:
        return
    if not (isinstance(value, Real) and least <= value <= most and math.isfinite(value)):
        span = f"{least:g} or more" if most == math.inf else f"{least:g} to {most:g}"
        kind = "" if isinstance(value, Real) else "a number, "
        raise InputError(f"{name} = {value!r}: expected {kind}{span}")


def whole_number(name: str, value: float, least: int, most: float = math.inf) -> int:
    """Python's own integer for a NumPy one or for 1e5, which JSON and ``range`` would refuse."""
    check_range(name, value, least, most)
    if value is None or value != int(value):
        raise InputError(f"{name} = {value!r}: expected a whole number")
    return int(value)


def plain(value: Any) -> Any:
    """Python's own number for one of NumPy's; anything else as it is."""
    return value.item() if isinstance(value, np.generic) else value
