"""What a planner is, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol

from scenarios.model.scenario import Scenario
from sim.plan import Plan

if TYPE_CHECKING:
    from planners.driver import Driver


class NoPlanError(Exception):
    """No plan exists, or none was found in time. The message says which customer and why."""

    def __init__(self, message: str = "", partial: "Solution | None" = None) -> None:
        super().__init__(message)
        self.partial = partial
        """The best plan for the other customers, if the planner has one."""


class Improvement(NamedTuple):
    """A moment at which a search found a better plan. Only some keep the plan itself."""

    iteration: int
    seconds: float
    makespan: float
    """Or the cost, where that is the aim."""
    plan: Plan | None


@dataclass(frozen=True)
class Solution:
    """A planner's answer, which the engine has yet to verify."""

    plan: Plan
    predicted_makespan: float
    history: tuple[Improvement, ...] = ()
    lower_bound: float | None = None
    """On the scenario's aim: the makespan or the cost."""
    optimal: bool = False
    """True only when it is proven."""
    details: Mapping[str, float | int | str] = field(default_factory=dict)
    """Figures of the planner's own, such as nodes and cuts."""
    predicted_cost: float | None = None
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Each customer who is not in the plan, with the limit that stood in the way."""


class Planner(Protocol):
    """A frozen dataclass whose fields are its parameters, and which validates them itself."""

    summary: ClassVar[str]
    """One line: the method, its source and its problem."""

    def refusal(self, scenario: Scenario) -> str | None:
        """Why it cannot take the scenario, or None if it can. This compiles nothing."""

    def solve(self, scenario: Scenario, driver: "Driver") -> Solution:
        """Plan within the driver's limits. Raises NoPlanError if it has no plan."""
