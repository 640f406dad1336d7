"""A user's function as a planner."""

import inspect
import math
import pickle
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import TypeAdapter, ValidationError

from planners.own.scenario_arrays import restoring
from planners.own.user_code import fingerprint, keeping_its_fingerprint, portable
from planners.protocol import Improvement, NoPlanError, Solution
from scenarios.errors import InputError, suggestion
from scenarios.model.scenario import Scenario
from scenarios.reading.overrides import parse_value
from sim import engine
from sim.accounts import accounts_of
from sim.plan import Plan
from sim.plan_file import plan_document, plan_from_document

if TYPE_CHECKING:
    from planners.driver import Driver

MOST_REPORTS_JUDGED = 100
PlannerFunction = Callable[..., Any]


class PlannerError(InputError):
    """A user's planner raised an exception, or gave something that is no plan."""


def _ignore(plan: Plan) -> None:
    pass


@dataclass(frozen=True)
class Limits:
    """What a planner of one's own is asked to keep to. None means that no limit was given."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    report: Callable[[Plan], None] = field(default=_ignore, repr=False, compare=False)
    """Takes each better plan on the way, for the progress plot and in case of Ctrl-C."""


@dataclass(frozen=True)
class TimedSolution(Solution):
    seconds: float = 0.0
    """What the function itself took, without the judging of its reports."""


@dataclass(frozen=True, repr=False)
class FunctionPlanner:
    """Calls ``function(scenario, limits, **params)``. It predicts nothing and proves nothing."""

    summary: ClassVar[str] = "A function of your own"
    name: str
    function: PlannerFunction
    params: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        """It changes with the code, so that a study does not resume from another's results."""
        return f"{self.name} {fingerprint(self.function)} {dict(self.params)}"

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            return _unpickled, (self.name, portable((self.function, self.params)))
        except (TypeError, pickle.PicklingError) as error:
            raise PlannerError(f"{self.name} cannot be sent to a worker: {error}") from None

    @property
    def parameters(self) -> dict[str, Any]:
        """The function's arguments after the first two, with their defaults."""
        own = list(inspect.signature(self.function).parameters.values())[2:]
        return {
            each.name: None if each.default is each.empty else each.default
            for each in own
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        }

    def with_params(self, params: Mapping[str, Any]) -> "FunctionPlanner":
        """Text is read as the type of the default. Raises InputError if the call would not fit."""
        values = {key: self._value(key, given) for key, given in params.items()}
        try:
            inspect.signature(self.function).bind(None, None, **values)
        except TypeError as error:
            known = self.parameters
            fault = next(
                (f"has no parameter {k!r}{suggestion(k, known)}" for k in values if k not in known),
                f"cannot be called with (scenario, limits): {error}",
            )
            raise InputError(f"{self.name} {fault}") from None
        return replace(self, params=values)

    def _value(self, key: str, given: Any) -> Any:
        default = self.parameters.get(key)
        if not isinstance(given, str) or isinstance(default, str):
            return given
        try:
            if type(default) in (bool, int, float):
                return TypeAdapter(bool if type(default) is bool else int | float).validate_python(
                    given
                )
            return parse_value(given)
        except ValueError as error:
            fault = error.errors()[-1]["msg"] if isinstance(error, ValidationError) else error
            raise InputError(f"{self.name}: parameter {key} = {given!r}: {fault}") from None

    def refusal(self, scenario: Scenario) -> None:
        return None

    def solve(self, scenario: Scenario, driver: "Driver") -> Solution:
        reports: list[tuple[float, Any]] = []

        def report(plan: Plan) -> None:
            reports.append((driver.elapsed - began, plan))
            driver.report()

        limits = Limits(driver.time_limit, driver.iterations, driver.seed, report)
        try:
            with restoring(scenario, self.name), keeping_its_fingerprint(self.function):
                began = driver.elapsed
                report(self.function(scenario, limits, **self.params))
        except KeyboardInterrupt:
            if not reports:
                raise
            driver.interrupted = True
        except (NoPlanError, MemoryError):
            raise
        except Exception as error:
            raise PlannerError(f"{self.name} raised {self._account_of(error)}") from error
        history = self._history(scenario, reports) if len(reports) > 1 else ()
        seconds, answer = reports[-1]
        return TimedSolution(self._checked(answer, scenario), math.nan, history, seconds=seconds)

    def _account_of(self, error: Exception) -> str:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
        return f"{type(error).__name__}: {error}{place}"

    def _checked(self, answer: Any, scenario: Scenario) -> Plan:
        """The plan in an answer, put through the checks of a plan file."""
        plan = getattr(answer, "plan", answer)
        if not isinstance(plan, Plan | dict):
            raise PlannerError(f"{self.name} gave {answer!r:.60}: expected a truckwing.Plan")
        source = f"the plan of {self.name}"
        try:
            document = plan if isinstance(plan, dict) else plan_document(plan)
            return plan_from_document(document, scenario, source=source)
        except InputError as error:
            raise PlannerError(str(error)) from None
        except (AttributeError, TypeError) as error:
            parts = "Route, Stop, Action and Flight objects"
            raise PlannerError(f"{source}: expected {parts}: {error}") from None

    def _history(
        self, scenario: Scenario, reports: list[tuple[float, Any]]
    ) -> tuple[Improvement, ...]:
        """Of a spread of the reported plans, those that the engine finds feasible and better."""
        history: list[Improvement] = []
        step = math.ceil(len(reports) / MOST_REPORTS_JUDGED)
        for number in sorted({*range(0, len(reports), step), len(reports) - 1}):
            seconds, answer = reports[number]
            plan = self._checked(answer, scenario)
            verdict = engine.replay(scenario, plan)
            by_cost = scenario.objective.minimize == "cost"
            value = accounts_of(scenario, verdict).cost if by_cost else verdict.makespan
            if verdict.feasible and (not history or value < history[-1].makespan):
                history.append(Improvement(number, seconds, value, plan))
        return tuple(history)


def _unpickled(name: str, code: bytes) -> FunctionPlanner:
    return FunctionPlanner(name, *pickle.loads(code))
