"""The planners by name, each imported only when it is asked for, and those of users."""

import dataclasses
import importlib
from collections.abc import Mapping
from typing import Any, cast

from pydantic import TypeAdapter, ValidationError

from planners.own.function_planner import FunctionPlanner, PlannerFunction
from planners.own.user_code import REFERENCE, find_function, name_of
from planners.protocol import Planner
from scenarios.errors import InputError, suggestion
from scenarios.model.scenario import Scenario

PLANNERS = {
    "auto": "planners.auto:Auto",
    "ground-only": "planners.ground_only:GroundOnly",
    "two-step": "planners.saleu:TwoStep",
    "hybrid": "planners.saleu:Hybrid",
    "branch-and-cut": "planners.saleu:BranchAndCut",
    "mixed-fleet": "planners.zachos:MixedFleet",
    "ant-colony": "planners.zachos:AntColony",
    "iterated-greedy": "planners.gonzalez:IteratedGreedy",
    "tdtl-milp": "planners.gonzalez:TdtlMilp",
    "matheuristic": "planners.brandt:Matheuristic",
    "fdtsp-milp": "planners.brandt:FdtspMilp",
    "gvns": "planners.ibroska:Gvns",
    "mtspd-milp": "planners.ibroska:MtspdMilp",
}

PlannerLike = str | PlannerFunction | FunctionPlanner
"""A name above, a function, or ``module:function``."""


def is_planner(given: object) -> bool:
    if isinstance(given, str):
        return given in PLANNERS or bool(REFERENCE.fullmatch(given))
    return callable(given) or isinstance(given, FunctionPlanner)


def resolved(planner: PlannerLike) -> str | FunctionPlanner:
    """One of our names, or a user's function in the form that can be sent to a worker."""
    if not is_planner(planner):
        hint = suggestion(str(planner), PLANNERS)
        raise InputError(f"there is no planner {planner!r}{hint} (your own: module:function)")
    if isinstance(planner, str):
        return planner if planner in PLANNERS else FunctionPlanner(planner, find_function(planner))
    if isinstance(planner, FunctionPlanner):
        return planner
    name = name_of(planner)
    return FunctionPlanner(f"own {name}" if name in PLANNERS else name, planner)


def planner_name(planner: PlannerLike) -> str:
    found = resolved(planner)
    return found if isinstance(found, str) else found.name


def _planner_type(name: str) -> Any:
    module, _, attribute = PLANNERS[name].partition(":")
    return getattr(importlib.import_module(module), attribute)


def parameters_of(planner: PlannerLike) -> dict[str, Any]:
    """A planner's parameters, with their defaults."""
    if not isinstance(name := resolved(planner), str):
        return name.parameters
    return dataclasses.asdict(_planner_type(name)())


def make_planner(planner: PlannerLike, params: Mapping[str, Any] | None = None) -> Planner:
    """The planner with these parameters, which may be given as text."""
    if not isinstance(name := resolved(planner), str):
        return name.with_params(params or {})
    planner_type = _planner_type(name)
    if not params:
        return cast(Planner, planner_type())
    known = parameters_of(name)
    for key in params:
        if key not in known:
            raise InputError(f"{name} has no parameter {key!r}{suggestion(key, known)}")
    try:
        return cast(Planner, TypeAdapter(planner_type).validate_python(dict(params)))
    except ValidationError as error:
        first = error.errors()[0]
        place = f"parameter {first['loc'][0]} = {first['input']!r}: " if first["loc"] else ""
        raise InputError(f"{name}: {place}{first['msg'].removeprefix('Value error, ')}") from None


def refusals(scenario: Scenario) -> dict[str, str | None]:
    """For each planner, why it cannot take the scenario, or None if it can."""
    return {name: make_planner(name).refusal(scenario) for name in PLANNERS}
