"""Finding the smallest margins at which a plan meets the targets."""

import math
from collections.abc import Sequence

import numpy as np

from planners.risk.expected_day import Margins, deviations
from planners.risk.trials import Solver, Trial, Trials

PROBE_SHARE, FOLLOW_UP_SHARE, MENDING_SHARE = 0.12, 0.15, 0.06
"""Of a plain plan's limits. The main search has the whole of them."""
FOLLOW_UPS, MOST_MENDINGS = 4, 8
AIMED_AT, ACCEPTED = 0.6, 0.8
"""Shares of the risk target. The rest allows for the error of a sample of days."""
LATE_AIMED_AT, LATE_ACCEPTED = 0.75, 0.9
"""Shares of the deliveries that may be late."""
MOST_AIMED_AT = 0.04
"""Beyond this risk the rescues cost more than the smaller margins gain, whatever the target."""
LEAST_AIMED_AT = 2e-5
HELD_BACK_STEP = 0.1


class Tuning:
    """Plans, rehearses and adjusts. ``reads_outlook`` is false for planners other than ours."""

    def __init__(self, trials: Trials, solver: Solver, risk: float, *, reads_outlook: bool) -> None:
        self._trials, self._solver, self._reads_outlook = trials, solver, reads_outlook
        scenario = trials.scenario
        self._risk = risk
        hard = scenario.objective.late_cost_per_hour is None
        self._has_windows = hard and bool(
            (scenario.sites.latest[scenario.sites.customers] < math.inf).any()
        )
        self._late = 1 - scenario.objective.on_time if self._has_windows else 1.0
        self._margins = Margins.first_guess(scenario, self._aimed_risk)
        self._by_site = np.zeros(len(scenario.sites))
        self._by_ground = np.zeros(len(scenario.sites), bool)
        for vehicle in {each.fleet.name: each for each in scenario.ground_vehicles}.values():
            self._by_ground |= scenario.may_serve(vehicle.fleet)
        self._relief = _Relief()

    @property
    def margins(self) -> Margins:
        return self._margins._replace(by_site=self._by_site.copy()).scaled(self._relief.share)

    @property
    def _aimed_risk(self) -> float:
        return min(max(AIMED_AT * self._risk, LEAST_AIMED_AT), MOST_AIMED_AT)

    def search(self) -> None:
        """A short search to set the margins, a full one, and short ones on from its plan."""
        scenario = self._trials.scenario
        has_batteries = any(
            v.fleet.endurance or v.fleet.battery for v in scenario.vehicles.values()
        )
        tunable = self._trials.table.is_random and (has_batteries or self._has_windows)
        tunable &= self._trials.driver.iterations != 0
        if tunable and self._reads_outlook:
            self._adjust(self._make(PROBE_SHARE, None))
        trial = self._make(1.0, None)
        for _ in range(FOLLOW_UPS if tunable and self._reads_outlook else 0):
            if self._trials.driver.seconds_left:
                self._adjust(trial)
                trial = self._make(FOLLOW_UP_SHARE, self._most_promising())
        self._mend(trial)

    def distrust(self, trial: Trial, found: float) -> None:
        """The engine has found a higher risk than the rehearsal did: aim so much lower."""
        self._risk *= max(trial.rehearsal.risk, LEAST_AIMED_AT) / max(found, self._risk)
        self._margins = self._margins._replace(caution=self._margins.caution + 1)
        self._mend(trial)

    def sparing(self, reserve: float) -> Trial | None:
        """The best plan again, clear of a share of each battery that the fleet will not fly on."""
        best = self.ranked(self._trials.made)[0]
        if not (reserve and best.plan.flights and self._reads_outlook):
            return None
        margins = best.margins._replace(held_back=reserve)
        trial = self._trials.make(self._solver, margins, FOLLOW_UP_SHARE, best.plan)
        return trial if trial.is_sound and trial.missed <= best.missed else None

    def meets(self, trial: Trial) -> bool:
        return trial.is_sound and self._is_safe(trial) and self._is_punctual(trial)

    def ranked(self, trials: Sequence[Trial]) -> list[Trial]:
        """Those that are as complete, safe and punctual as any, the best aim first."""
        kept = [trial for trial in trials if trial.is_sound] or list(trials)
        fewest = min(len(trial.missed) for trial in kept)
        kept = [trial for trial in kept if len(trial.missed) == fewest]
        safest = min(trial.rehearsal.risk for trial in kept)
        kept = [
            trial for trial in kept if self._is_safe(trial) or trial.rehearsal.risk <= 1.05 * safest
        ]
        best = max(trial.rehearsal.on_time for trial in kept)
        kept = [
            trial for trial in kept if self._is_punctual(trial) or trial.rehearsal.on_time == best
        ]
        return sorted(kept, key=lambda trial: trial.aim)

    def _is_safe(self, trial: Trial) -> bool:
        exact = not self._trials.table.is_random
        return trial.rehearsal.risk <= (1.0 if exact else ACCEPTED) * self._risk

    def _is_punctual(self, trial: Trial) -> bool:
        return not self._has_windows or 1 - trial.rehearsal.on_time <= LATE_ACCEPTED * self._late

    def _most_promising(self) -> Trial | None:
        """Where to search on from; from nothing, once that leads to no other plan."""
        *earlier, last = self._trials.made
        if earlier and last.plan == earlier[-1].plan and self.meets(last):
            return None
        return min(
            self.ranked(self._trials.made)[0], last, key=lambda each: (len(each.missed), each.aim)
        )

    def _mend(self, trial: Trial) -> None:
        """Go on while no plan meets the targets, and now take the riskiest flights away too."""
        for _ in range(MOST_MENDINGS):
            best = self.ranked(self._trials.made)[0]
            is_complete = len(best.missed) <= self._relief.unavoidable
            if self._trials.driver.interrupted or (self.meets(best) and is_complete):
                return
            if not self._trials.driver.seconds_left and is_complete and best.is_sound:
                return
            self._adjust(trial)
            if self._reads_outlook:
                self._ground_riskiest(trial, self._aimed_risk)
            trial = self._make(MENDING_SHARE if self._reads_outlook else 1.0, trial)

    def _make(self, share: float, start: Trial | None) -> Trial:
        return self._trials.make(self._solver, self.margins, share, start.plan if start else None)

    def _adjust(self, trial: Trial) -> None:
        self._relief.note(len(trial.missed))
        margins, seen = self._margins, trial.rehearsal
        if not self._reads_outlook:
            self._margins = margins._replace(held_back=margins.held_back + HELD_BACK_STEP)
            return
        if len(trial.missed) > self._relief.unavoidable:
            return
        self._spare_underrated_flights(trial)
        if self._relief.share < 1:
            return
        risk = max(seen.risk, 0.2 / self._trials.days.count)
        step = 0.85 * (deviations(self._aimed_risk) - deviations(risk))
        if 0 < step < 0.3 and not self._trials.scenario.carried_drones:
            # A depot drone's risk goes with the customer, so the few that are too far are known.
            self._ground_riskiest(trial, ACCEPTED * self._risk)
        elif trial.plan.flights or step < 0:
            caution = margins.caution + min(max(step, -0.9), 1.2)
            margins = margins._replace(caution=max(0.0, caution))
        if self._has_windows:
            step = 1.5 * (deviations(LATE_AIMED_AT * self._late) - deviations(1 - seen.on_time))
            margins = margins._replace(slack=max(0.0, margins.slack + min(max(step, -0.7), 1.5)))
        self._margins = margins

    def _spare_underrated_flights(self, trial: Trial) -> None:
        """A flight that fails far more often than its margin promised needs a wider one."""
        index = self._trials.scenario.sites.index
        for flight, risk in trial.rehearsal.flight_risk.items():
            if risk > self._aimed_risk / 2 and self._trials.scenario.vehicles[flight.drone].carrier:
                short = max(0.0, self._margins.caution - deviations(risk) - 0.5)
                sites = [index[site] for site in flight.serves if self._by_ground[index[site]]]
                self._by_site[sites] += short

    def _ground_riskiest(self, trial: Trial, allowed: float) -> None:
        index, excess = self._trials.scenario.sites.index, trial.rehearsal.risk - allowed
        for flight, risk in sorted(trial.rehearsal.flight_risk.items(), key=lambda each: -each[1]):
            sites = [index[site] for site in flight.serves if self._by_ground[index[site]]]
            if excess > 0 and risk and sites and not trial.missed:
                self._by_site[sites] = math.inf
                excess -= risk


class _Relief:
    """The share of the margins that is kept when all of them would leave a customer out."""

    def __init__(self) -> None:
        self.share = 1.0
        self.unavoidable = 0
        """Customers who are missed with no margins at all."""
        self._serves: float | None = None
        self._fails = math.inf

    def note(self, missed: int) -> None:
        """Try none of the margins, and then bisect."""
        if self.share == 0:
            self.unavoidable = missed
        if missed <= self.unavoidable:
            self._serves = self.share
        else:
            self._fails = self.share
        if self._fails < math.inf:
            self.share = (
                0.0
                if self._serves is None or self._serves >= self._fails
                else (self._serves + self._fails) / 2
            )
