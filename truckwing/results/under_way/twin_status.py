"""The twin's headline: how the forecast stands against the plan, the windows and the shifts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scenarios.model.scenario import Scenario
from sim.accounts import Accounts
from sim.statistics import Statistics
from truckwing.formatting import counted, duration
from truckwing.results.under_way.twin_alerts import LIKELY_ENOUGH, Alert

Status = Literal["on course", "late", "at risk", "broken", "finished"]

TOLERATED, TOLERATED_SHARE = 300.0, 0.1
"""A finish is late from five minutes on, or on a short day from a tenth of its length."""
NOTICEABLE = 30.0


class LateCustomer(NamedTuple):
    """An open customer whose delivery will, or well may, begin after its window."""

    site: str
    latest: float
    time: float
    """The median of the forecast."""
    seconds: float
    """By which that is late; 0 if it is not."""
    risk: float


def late_customers(scenario: Scenario, statistics: Statistics) -> Iterator[LateCustomer]:
    sites = scenario.sites
    for site, window in statistics.windows.items():
        latest, risk = sites.latest.item(sites.index[site]), statistics.late_risk.get(site, 0.0)
        if risk >= LIKELY_ENOUGH:
            yield LateCustomer(site, latest, window.p50, max(window.p50 - latest, 0.0), risk)


def roughly(seconds: float) -> str:
    """To the minute, which is all that a forecast is good for."""
    if seconds < 90:
        return duration(round(seconds))
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


@dataclass(frozen=True)
class Prospects:
    """What the rest of a day holds, if the plan still works."""

    scenario: Scenario
    statistics: Statistics
    planned_finish: float
    planned: Accounts | None
    """None for a plan that was made under way, whose paper day never was."""
    forecast: Accounts
    late: Sequence[LateCustomer]
    alerts: Sequence[Alert]

    @property
    def delay(self) -> float:
        return self.statistics.makespan["p50"] - self.planned_finish

    def verdict(self) -> tuple[Status, str]:
        delays, risks = list(self.delays()), list(self._risks())
        if delays:
            return "late", "; ".join([*delays, *risks[:1]])
        if risks:
            return "at risk", f"at risk: {'; '.join(risks[:2])}"
        if abs(self.delay) < 2 * NOTICEABLE:
            return "on course", "on course"
        side = "behind" if self.delay > 0 else "ahead of"
        return "on course", f"on course, {roughly(abs(self.delay))} {side} the plan"

    def delays(self) -> Iterator[str]:
        """What is late on most runs."""
        tolerated = max(min(TOLERATED, TOLERATED_SHARE * self.planned_finish), NOTICEABLE)
        if self.delay >= tolerated:
            yield f"{roughly(self.delay)} late"
        elif (behind := self._vehicle_delays()) and max(behind.values()) >= tolerated:
            name = max(behind, key=behind.__getitem__)
            yield f"{name} is {roughly(behind[name])} late"
        if missed := [each for each in self._unplanned_late() if each.seconds]:
            worst = max(missed, key=lambda each: each.seconds)
            who = f"{len(missed):,} customers miss their windows, by up to"
            who = who if missed[1:] else f"{worst.site} misses its window by"
            yield f"{who} {roughly(worst.seconds)}"
        if overtime := self.forecast.overtime:
            name = max(overtime, key=overtime.__getitem__)
            yield f"{name} overruns its shift by {roughly(overtime[name])}"

    def _vehicle_delays(self) -> Mapping[str, float]:
        planned = self.planned.vehicles if self.planned else {}
        return {
            name: each.finish - planned[name].finish
            for name, each in self.forecast.vehicles.items()
            if name in planned and not self.scenario.vehicles[name].carrier
        }

    def _unplanned_late(self) -> list[LateCustomer]:
        """Lateness that the plan chose to pay for is no news."""
        is_priced = self.scenario.objective.late_cost_per_hour is not None
        paid = self.planned.late if self.planned and is_priced else {}
        return [
            each
            for each in self.late
            if each.site not in paid or each.seconds > paid[each.site] + TOLERATED
        ]

    def _risks(self) -> Iterator[str]:
        statistics = self.statistics
        if statistics.standing().is_unsafe:
            yield f"a battery runs empty in {statistics.empty_battery:.0%} of runs"
        if unsure := [each for each in self._unplanned_late() if not each.seconds]:
            who = counted(len(unsure), "customer") if unsure[1:] else unsure[0].site
            yield f"{who} may be served late"
        for alert in self.alerts:
            is_told = alert.vehicle in self.forecast.overtime
            if alert.kind == "overdue" or (alert.kind == "overtime" and not is_told):
                yield re.sub(r"(?<=min) \d\d s", "", alert.message)
