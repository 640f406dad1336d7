"""The judge: plays a plan in SimPy, one process a vehicle, and says what happened."""

import math
from functools import cached_property

from scenarios.errors import InputError
from scenarios.model.perturbation_checks import check_perturbations
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from sim.agenda import Agenda
from sim.checks import find_breaches
from sim.conditions.dice import Dice
from sim.conditions.drawing import Draw
from sim.engine.replanning import play_with_replanning
from sim.engine.run import Run, Timetable, judge
from sim.engine.snapshot import snapshot
from sim.events import Replay
from sim.plan import Plan
from sim.policy import Policy
from sim.state import DayState, Replanner

__all__ = ["Simulator", "replay"]


def replay(scenario: Scenario, plan: Plan, state: DayState | None = None) -> Replay:
    """Verify and time a plan on an undisturbed day; with a state, the rest of that day.

    Raises InputError if the plan names a site or vehicle that the scenario lacks.
    """
    return judge(Agenda(scenario, plan, state))


class Simulator:
    """Plays one plan on many days. With no perturbations, each of them is the nominal one."""

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        *,
        perturbations: Perturbations | None = None,
        policy: str | Policy = "blind",
        state: DayState | None = None,
        replanner: Replanner | None = None,
    ) -> None:
        self._policy = Policy(policy) if isinstance(policy, str) else policy
        if self._policy.name == "replan" and replanner is None:
            raise InputError("the policy 'replan' needs a replanner")
        check_perturbations(scenario, perturbations)
        self._perturbations = perturbations if perturbations and perturbations.sources() else None
        self._replanner = replanner if self._policy.name == "replan" else None
        self._agenda = Agenda(scenario, plan, state)
        self._breaches = find_breaches(self._agenda)

    @cached_property
    def nominal(self) -> Replay:
        """The undisturbed day."""
        return judge(self._agenda, self._breaches)

    def run(self, seed: int = 0, number: int = 0) -> Replay:
        """The day that the seed and the number decide. It is the same day for every plan."""
        if self._perturbations is None:
            return self.nominal
        return self._play(seed, number, math.inf).outcome(self._breaches)

    def state_at(self, time: float, seed: int = 0, number: int = 0) -> DayState:
        """What is known of that day at a time: activities under way count as not yet done."""
        return snapshot(self._play(seed, number, time), time)

    def _play(self, seed: int, number: int, until: float) -> Run:
        agenda = self._agenda
        if self._perturbations is None:
            run = Run(agenda)
        else:
            conditions = Draw(
                agenda.scenario, self._perturbations, Dice(seed, number), agenda.state.now
            ).conditions(self._finishes)
            run = Run(agenda, conditions, self._policy, self._timetable)
        if self._replanner and self._perturbations:
            play_with_replanning(run, self._replanner, until)
        else:
            run.play(until)
        return run

    @cached_property
    def _timetable(self) -> Timetable:
        return Timetable(self.nominal.events)

    @cached_property
    def _finishes(self) -> dict[str, float]:
        return {e.vehicle: e.end for e in self.nominal.events if e.activity == "drive"}
