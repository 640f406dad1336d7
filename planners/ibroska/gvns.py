"""The general variable neighbourhood search of section 3.2.3."""

import math
from dataclasses import dataclass
from typing import ClassVar

from planners.driver import Driver, Snapshot
from planners.ibroska import scope
from planners.ibroska.bounds import lower_bound, printed_bound
from planners.ibroska.descent import descend, new_descent
from planners.ibroska.evaluation import evaluate, snapshot_of
from planners.ibroska.shakes import SHAKES, shake
from planners.ibroska.start import nearest_neighbour_start
from planners.kernel import random_state
from planners.paper_parts.paper_planner import PaperPlanner
from planners.paper_parts.parameters import require_within
from planners.paper_parts.refusals import Check
from planners.paper_parts.two_opt import BETTER
from planners.protocol import Solution
from planners.tandem.problem import Tandem, tandem_of
from planners.tandem.routing import copy_routing
from scenarios.model.scenario import Scenario

STOPS_BETWEEN_CHECKS = 2_000_000
"""A move takes time in proportion to the stops, so this is some hundredths of a second."""
FEW_CUSTOMERS, PATIENCE_WITH_FEW, PATIENCE_WITH_MANY = 25, 300, 200


@dataclass(frozen=True)
class Gvns(PaperPlanner):
    """Shakes the incumbent, descends through nine neighbourhoods, and keeps what is better."""

    summary: ClassVar[str] = (
        "General VNS (İbroşka 2021): several trucks, with drones that may change truck"
    )
    default_seconds: ClassVar[float] = 30.0

    patience: int | None = None
    """It stops after this many iterations with no better plan; 0 for never. By default 300 up to
    25 customers, and 200 above."""
    always_move: bool = True
    """Whether a neighbourhood with no better move makes its least bad one, as in the thesis."""
    shake_within_route: bool = False
    """Whether the shake that moves a stop may keep it on its truck. The thesis's may not."""

    def __post_init__(self) -> None:
        if self.patience is not None:
            require_within(self, 0, math.inf, "patience")

    @property
    def checks(self) -> tuple[Check, ...]:
        return scope.CHECKS

    def method(self, scenario: Scenario, driver: Driver) -> Solution:
        tandem = tandem_of(scenario)
        bound = None if scope.freedom(scenario) else lower_bound(tandem)
        printed = printed_bound(tandem)
        driver.run([_Search(self, scenario, tandem, driver)])
        makespan = driver.best_makespan
        return Solution(
            driver.best_plan(),
            makespan,
            driver.history(),
            lower_bound=bound,
            optimal=bound is not None and makespan * BETTER <= bound,
            details={"printed_bound": printed} if math.isfinite(printed) else {},
        )


class _Search:
    def __init__(self, settings: Gvns, scenario: Scenario, tandem: Tandem, driver: Driver) -> None:
        self._scenario, self._tandem, self._driver = scenario, tandem, driver
        usual = PATIENCE_WITH_FEW if tandem.end - 1 <= FEW_CUSTOMERS else PATIENCE_WITH_MANY
        self._patience = usual if settings.patience is None else settings.patience
        self._fruitless = self._next_shake = 0
        self._incumbent = nearest_neighbour_start(tandem)
        self._descent = new_descent(
            tandem,
            self._incumbent,
            random_state(driver.rng),
            always_move=settings.always_move,
            shake_within_route=settings.shake_within_route,
        )
        self.best_makespan = evaluate(tandem, self._incumbent, self._descent.timing)

    def snapshot(self) -> Snapshot:
        return snapshot_of(self._scenario, self._tandem, self._incumbent)

    def advance(self, iterations: int, progress: float) -> bool:
        for _ in range(iterations):
            shake(self._tandem, self._incumbent, self._descent, self._next_shake)
            self._descend()
            self._change_neighbourhood()
            if 0 < self._patience <= self._fruitless or not self._driver.seconds_left:
                return False
        return True

    def _descend(self) -> None:
        most_moves = max(1, STOPS_BETWEEN_CHECKS // self._tandem.end)
        while self._driver.seconds_left and not descend(self._tandem, self._descent, most_moves):
            pass

    def _change_neighbourhood(self) -> None:
        makespan = evaluate(self._tandem, self._descent.current, self._descent.timing)
        if makespan < self.best_makespan * BETTER:
            copy_routing(self._descent.current, self._incumbent)
            self.best_makespan, self._fruitless = makespan, 0
        else:
            self._next_shake = (self._next_shake + 1) % SHAKES
            self._fruitless += 1
