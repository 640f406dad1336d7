"""A new plan for the rest of a day, and whether it is worth having."""

from collections import Counter
from dataclasses import dataclass

from planners.protocol import NoPlanError
from scenarios.model.scenario import Scenario
from sim import engine, estimates
from sim.events import Replay
from sim.plan import Plan
from sim.state import DayState
from sim.statistics import Statistics

POLICY_ITERATIONS = 2000
LEAST_GAIN = 1e-6
"""A smaller share of the makespan is rounding."""
RISK_TOLERANCE = 0.01
"""A plan is riskier if so many more of its runs have an empty battery or a parcel left over."""


@dataclass(frozen=True)
class AutoReplanner:
    """The callback of the policy ``replan``. The same state always gives the same answer."""

    scenario: Scenario
    iterations: int = POLICY_ITERATIONS

    def __call__(self, state: DayState) -> Plan | None:
        """A verified plan that mends the state's own or is quicker on paper; else None."""
        from planners import auto
        from planners.driver import Driver

        try:
            # Not entered: Ctrl-C must end the whole stress test, not this one search.
            driver = Driver(iterations=self.iterations, workers=1)
            plan = auto.replan(self.scenario, state, driver).plan
        except NoPlanError:
            return None
        old, new = (engine.replay(self.scenario, each, state) for each in (state.plan, plan))
        if is_sound(new, old, state) and (mends(new, old) or is_quicker(new, old)):
            return plan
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


def is_quicker(new: Replay, old: Replay) -> bool:
    return new.makespan < old.makespan * (1 - LEAST_GAIN)


def is_riskier(new: Statistics, old: Statistics) -> bool:
    added = new.empty_battery - old.empty_battery, new.undelivered - old.undelivered
    return max(added) > RISK_TOLERANCE


def forecasts_better(new: Statistics, old: Statistics) -> bool:
    """On the same days: clearly quicker and no riskier, or safer and not slower."""
    low, high = estimates.mean_interval(new.makespans - old.makespans)
    rounding = LEAST_GAIN * old.makespan["mean"]
    if is_riskier(new, old):
        return False
    return high < -rounding or (is_riskier(old, new) and low <= rounding)
