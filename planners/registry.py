"""The planners by name. Each is imported only when it is asked for."""

import dataclasses
import importlib
from collections.abc import Mapping
from typing import Any, cast

from pydantic import TypeAdapter, ValidationError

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


def _planner_type(name: str) -> Any:
    if name not in PLANNERS:
        raise InputError(f"there is no planner {name!r}{suggestion(name, PLANNERS)}")
    module, _, attribute = PLANNERS[name].partition(":")
    return getattr(importlib.import_module(module), attribute)


def parameters_of(name: str) -> dict[str, Any]:
    """A planner's parameters, with their defaults."""
    return dataclasses.asdict(_planner_type(name)())


def make_planner(name: str, params: Mapping[str, Any] | None = None) -> Planner:
    """The planner with these parameters, which may be given as text."""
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
