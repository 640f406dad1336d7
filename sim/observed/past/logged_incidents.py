"""What a log says went wrong: failures, repairs, delays and groundings."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from scenarios.model.scenario import Scenario
from sim.events import Activity, Point
from sim.observed.logs.log_entries import Entry, by_time
from sim.state import Downed

_PASSIVE = ("position", "grounding")


class Standstill(NamedTuple):
    """A time in which a vehicle did nothing. It may reach beyond the present."""

    start: float
    until: float
    xy: Point | None = None
    activity: Activity = "repair"
    drone: str | None = None
    """The one that is fetched."""

    def lies_in(self, start: float, end: float) -> bool:
        return self.within(start, end) > 0 or start <= self.start == self.until <= end > start

    def within(self, start: float, end: float) -> float:
        """Its seconds between two times."""
        return max(0.0, min(end, self.until) - max(start, self.start))


@dataclass
class Incidents:
    failures: dict[str, Entry] = field(default_factory=dict)
    """The row of each vehicle that has failed and is not repaired."""
    mended: list[Entry] = field(default_factory=list)
    """The rows of the failures that are."""
    standstills: dict[str, list[Standstill]] = field(default_factory=lambda: defaultdict(list))
    groundings: dict[str, float] = field(default_factory=dict)
    """Up to when no launch begins, by the vehicle named; by "" for all. The last row holds."""

    def stood_still(self, vehicle: str, start: float, end: float) -> float:
        return sum(each.within(start, end) for each in self.standstills[vehicle])

    def add_fetch(self, downed: Downed, end: float, seconds: float) -> None:
        own = self.standstills[downed.fetcher or ""]
        own.append(Standstill(end - seconds, end, downed.point, "fetch", downed.drone))
        own.sort(key=lambda each: each.until)

    def still_until(self, vehicle: str) -> float:
        return max((each.until for each in self.standstills[vehicle]), default=0.0)


def incidents_of(scenario: Scenario, entries: Iterable[Entry]) -> Incidents:
    """A delay ends at its ``until``, or with the next row that shows the vehicle at work."""
    found = Incidents()
    for entry in by_time(entries):
        name, event, own = entry.vehicle, entry.event, found.standstills[entry.vehicle]
        if own and own[-1].start < entry.time < own[-1].until and event not in _PASSIVE:
            own[-1] = own[-1]._replace(until=entry.time)
        if event == "fail":
            found.failures.setdefault(name, entry)
        elif event == "repair" and (failure := found.failures.pop(name, None)):
            found.mended.append(failure)
            own.append(Standstill(failure.time, entry.time, entry.xy or failure.xy))
        elif event == "delay" and entry.until is not None:
            own.append(Standstill(entry.time, entry.until, entry.xy))
        elif event == "grounding":
            found.groundings[name] = math.inf if entry.until is None else entry.until
        elif event == "break" and not entry.site and (rest := scenario.vehicles[name].rest_break):
            began = max(entry.time - rest.duration, own[-1].until if own else 0.0)
            own.append(Standstill(began, entry.time, activity="break"))
    return found
