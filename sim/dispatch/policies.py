"""The dispatchers that come with the engine."""

import copy
import math
from collections.abc import Mapping

from scenarios.errors import InputError
from scenarios.model.scenario import Scenario
from scenarios.model.units import format_duration
from sim.battery import TOLERANCE
from sim.dispatch.dispatcher import GO, Clearance, Dispatcher, Estimate, Launch, News, Situation
from sim.plan import Flight, Plan
from sim.policy import AnyPolicy, Policy, checked_policy
from sim.state import Replanner

UNCOVERED = "the battery will not cover it"
LONG_REPAIR = Policy.delay
MOST_TOGGLED = 8
"""Up to so many grounded flights, each is weighed on its own."""
LEAST_GAIN, GAIN_A_FLIGHT = 0.03, 0.04
"""The share by which a new plan must be better, and the share more for each flight that it adds.
An estimate allows for no further mishap, and each flight is a chance of one."""


class Careful(Dispatcher):
    """Guards the batteries, and waits out no grounding or repair if handing over is better."""

    def __init__(self, reserve: float = Policy.reserve) -> None:
        self.reserve = reserve

    def clear_launch(self, launch: Launch, day: Situation) -> Clearance:
        left = launch.battery - launch.need
        if left < self.reserve - TOLERANCE:
            return Clearance.cancel(UNCOVERED)
        early, hover, rate = launch.early, launch.hover, launch.hover_rate
        left -= (early + hover) * rate
        if left >= self.reserve - TOLERANCE:
            return GO
        # A hold delays its own vehicle as much, so a drone that waits for that gains nothing.
        is_met_by_another = launch.recoverer != launch.launcher
        spared = early + hover if is_met_by_another or not hover else 0.0
        if spared and not launch.was_held:
            awaited = launch.recoverer if hover and is_met_by_another else "a window"
            reason = f"{launch.flight.drone} would hover too long for {awaited}"
            return Clearance.hold(min(spared, (self.reserve - left) / rate), reason)
        return GO if left >= -TOLERANCE or is_met_by_another else Clearance.cancel(UNCOVERED)

    def landing_level(self, flight: Flight, day: Situation) -> float | None:
        return self.reserve

    def call_off(self, news: News, day: Situation) -> Mapping[str, str]:
        off = {
            launch.flight.id: said.reason
            for launch in day.launches
            if (said := self.clear_launch(launch, day)) is not GO and said.seconds == math.inf
        }
        if day.grounded_until > day.now:
            off |= dict.fromkeys(_not_worth_the_wait(day, off), "drones are grounded")
        for name, until in day.repairs.items() if _may_relieve(news, day.scenario) else ():
            if until - day.now > LONG_REPAIR and _is_clearly_better(
                day.estimate(cancel=[*off, name]), day.estimate(cancel=off), LEAST_GAIN, day
            ):
                off[name] = f"{name} stands still for {format_duration(until - day.now)}"
        return off


def _may_relieve(news: News, scenario: Scenario) -> bool:
    has_others = len(scenario.ground_vehicles) + len(scenario.depot_drones) > 1
    return has_others and news.kind in ("start", "repair")


def _not_worth_the_wait(day: Situation, off: Mapping[str, str]) -> list[str]:
    """The flights to cancel: the first so many, and then one more or less while that helps."""
    launches = sorted(day.launches, key=lambda launch: launch.time)
    flights = [each.flight.id for each in launches if each.flight.id not in off]
    # The day may run ahead of its timetable, but hardly twice as fast.
    if not flights or launches[0].time - day.now > 2 * (day.grounded_until - day.now):
        return []
    estimates: dict[frozenset[str], Estimate] = {}

    def estimate(cancelled: frozenset[str]) -> Estimate:
        if cancelled not in estimates:
            estimates[cancelled] = day.estimate(cancel=cancelled.union(off))
        return estimates[cancelled]

    counts = [0, *(2**power for power in range(len(flights).bit_length())), len(flights)]
    best = min((frozenset(flights[:count]) for count in counts), key=estimate)
    for flight in flights if len(flights) <= MOST_TOGGLED else ():
        best = min(best, best ^ {flight}, key=estimate)
    return [flight for flight in flights if flight in best]


class Replan(Careful):
    """Also has the rest of the day planned anew, and takes the plan if it is clearly better."""

    def __init__(self, replanner: Replanner, reserve: float, patience: float) -> None:
        super().__init__(reserve)
        self.replanner, self.patience = replanner, patience

    def new_plan(self, news: News, day: Situation) -> Plan | None:
        if news.kind == "start" or (news.kind == "repair" and news.seconds <= self.patience):
            return None
        state = day.state
        in_air = (site for site, holder in state.holder.items() if holder in state.drones)
        sites = day.scenario.sites
        if state.closed.union(in_air).issuperset(sites.ids[c] for c in sites.customers.tolist()):
            return None
        plan = self.replanner(state)
        if plan is None or plan == state.plan:
            return None
        added = max(0, len(plan.flights) - len(state.plan.flights))
        gain = LEAST_GAIN + GAIN_A_FLIGHT * added
        return plan if _is_clearly_better(day.estimate(plan), day.estimate(), gain, day) else None


def _is_clearly_better(new: Estimate, old: Estimate, share: float, day: Situation) -> bool:
    """If only in the aim, then by a share of the cost or of the time that is left."""
    if day.scenario.objective.minimize == "cost":
        aim: tuple[float, ...] = (old.aim[0] * (1 - share),)
    else:
        penalties, makespan, cost = old.aim
        aim = penalties, makespan - share * (makespan - day.now), cost
    return new[:-1] < old._replace(aim=aim)[:-1]


def dispatcher_for(policy: AnyPolicy, replanner: Replanner | None) -> Dispatcher:
    policy = checked_policy(policy)
    if isinstance(policy, Dispatcher):
        return policy
    if policy.name != "replan":
        return Careful(policy.reserve) if policy.is_careful else Dispatcher()
    if replanner is None:
        raise InputError("the policy 'replan' needs a replanner")
    return Replan(replanner, policy.reserve, policy.delay)


def own_copy(dispatcher: Dispatcher, scenario: Scenario) -> Dispatcher:
    """So that nothing which it remembers passes from one run to another."""
    if type(dispatcher) in (Dispatcher, Careful, Replan):
        return dispatcher
    return copy.deepcopy(dispatcher, {id(scenario): scenario})
