"""What there is to choose from: planners and bundled examples."""

from typing import Any, NamedTuple

from planners.registry import PLANNERS, make_planner, parameters_of, refusals
from scenarios import bundled_examples
from truckwing.arguments import ScenarioLike, as_scenario


class PlannerInfo(NamedTuple):
    name: str
    summary: str
    parameters: dict[str, Any]
    """With their defaults."""
    refusal: str | None
    """Why it cannot take the scenario that was asked about."""


def planners(scenario: ScenarioLike | None = None) -> list[PlannerInfo]:
    """Every planner and, given a scenario, why it cannot take it."""
    refused = {} if scenario is None else refusals(as_scenario(scenario))
    return [
        PlannerInfo(name, planner.summary, parameters_of(name), refused.get(name))
        for name in PLANNERS
        for planner in [make_planner(name)]
    ]


def examples() -> list[bundled_examples.Example]:
    """The bundled examples, each with its name, path and description."""
    return list(bundled_examples.examples().values())
