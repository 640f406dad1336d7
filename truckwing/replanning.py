"""A new plan for the rest of a day, and whether it is worth having."""

from collections import Counter
from dataclasses import dataclass

from planners.protocol import NoPlanError
from scenarios.model.scenario import Scenario
from sim import engine
from sim.events import Replay
from sim.plan import Plan
from sim.state import DayState

POLICY_ITERATIONS = 2000


@dataclass(frozen=True)
class AutoReplanner:
    """The callback of the policy ``replan``. The same state always gives the same answer."""

    scenario: Scenario
    iterations: int = POLICY_ITERATIONS

    def __call__(self, state: DayState) -> Plan | None:
        """A plan for the conditions that the state knows; the dispatcher judges its worth."""
        from planners import auto
        from planners.driver import Driver
        from planners.risk.expected_day import Margins, expected_day

        day = self.scenario
        if state.known is not None:
            finish = engine.replay(day, state.plan, state).makespan
            day = expected_day(day, state.known, Margins(), (state.now, max(finish, state.now + 1)))
        try:
            # Not entered: Ctrl-C must end the whole stress test, not this one search.
            return auto.replan(day, state, Driver(iterations=self.iterations, workers=1)).plan
        except NoPlanError:
            return None


def is_sound(new: Replay, old: Replay, state: DayState) -> bool:
    """Whether a new plan breaks no rule, save for a flight or a customer that was lost already."""
    flying = {name for name, drone in state.drones.items() if drone.left_at is not None}
    lost = {each.vehicle for each in old.violations if each.rule == "battery"} & flying
    excused = Counter(("battery", drone) for drone in lost)
    excused.update(("missed", site) for site in old.undelivered)
    return Counter((each.rule, each.vehicle or each.site) for each in new.violations) <= excused


def mends(new: Replay, old: Replay) -> bool:
    return len(new.violations) < len(old.violations)
