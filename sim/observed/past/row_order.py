"""Putting one vehicle's rows in order, and finding rows that cannot both be true."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from scenarios.errors import Mistakes
from scenarios.model.units import format_duration
from sim.observed.logs.log_reading import Entry
from sim.observed.past.intended_plan import Intent

Key = tuple[str, str, str]
"""A row less its time: vehicle, event and site."""

COARSEST_CLOCK = 60.0
"""Logs are kept to the minute at worst, so rows this close may be one moment."""

_USUAL_ORDER = ("arrive", "recover", "deliver", "launch", "depart")


def in_order(entries: Iterable[Entry], expected: Sequence[Key]) -> list[Entry]:
    """Rows by time, without repeats. Rows of one moment follow the ``expected`` order.

    The order in the file counts for nothing. A row that equals another is a repeat unless it is
    the very next one expected, as it is after a leg of no length.
    """
    progress = _Progress(expected)
    ordered = []
    for _, moment in groupby(sorted(entries), key=lambda entry: entry.time):
        tied, taken = list(moment), set()
        while fresh := [e for e in tied if e[1:4] not in taken or progress.ahead(e) == 0]:
            entry = progress.take_first(fresh)
            tied.remove(entry)
            taken.add(entry[1:4])
            ordered.append(entry)
    return ordered


class _Progress:
    """How far the rows have come through those that the plan leads one to expect."""

    def __init__(self, expected: Sequence[Key]) -> None:
        self._count = len(expected)
        self._next = 0
        self._site = expected[0][2] if expected else ""
        self._open: dict[Key, list[int]] = defaultdict(list)
        for position, key in enumerate(expected):
            self._open[key].append(position)

    def ahead(self, entry: Entry) -> int | None:
        """How many expected rows come before this one; None if it is not expected."""
        positions = self._open[entry[1:4]]
        return min(((at - self._next) % self._count for at in positions), default=None)

    def take_first(self, tied: list[Entry]) -> Entry:
        if all(self.ahead(entry) is not None for entry in tied):
            first = min(tied, key=lambda entry: self.ahead(entry) or 0)
        else:
            passed = {entry.site for entry in tied if entry.event == "depart"}
            first = min(
                tied,
                key=lambda e: (
                    e.site != self._site,
                    e.site not in passed,
                    _USUAL_ORDER.index(e.event),
                ),
            )
        if (ahead := self.ahead(first)) is not None:
            position = (self._next + ahead) % self._count
            self._open[first[1:4]].remove(position)
            self._next = position + 1
        self._site = first.site
        return first


def first_failures(entries: Iterable[Entry]) -> dict[str, Entry]:
    failures = (entry for entry in sorted(entries, reverse=True) if entry.event == "fail")
    return {entry.vehicle: entry for entry in failures}


def find_contradictions(intent: Intent, entries: Sequence[Entry], mistakes: Mistakes) -> None:
    """Add deliveries made twice, work after a failure, and vehicles in two places at once."""
    failures = first_failures(entries)
    deliveries: dict[str, Entry] = {}
    by_vehicle: dict[str, list[Entry]] = defaultdict(list)
    for entry in sorted(entries):
        if entry.event == "deliver":
            first = deliveries.setdefault(entry.site, entry)
            if first[:4] != entry[:4]:
                mistakes.add(f"{entry.site} is delivered twice: {first} and {entry}")
        failure = failures.get(entry.vehicle)
        # A drone that has failed may still be picked up.
        if failure and entry.time > failure.time and entry.event not in ("fail", "recover"):
            mistakes.add(f"{entry.vehicle} works on after it is out: {failure}, then {entry}")
            del failures[entry.vehicle]
        if entry.event != "fail":
            by_vehicle[entry.vehicle].append(entry)
    for vehicle, rows in by_vehicle.items():
        for one, other in pairwise(rows):
            if one.time == other.time and one.site != other.site:
                legs = [(one.site, other.site), (other.site, one.site)]
                apart = min(intent.leg_time(vehicle, *leg) for leg in legs)
                if apart > 2 * COARSEST_CLOCK and not _between(rows, one, other):
                    mistakes.add(
                        f"{vehicle} is at two sites at once, {format_duration(apart)} apart: "
                        f"{one} and {other}"
                    )


def _between(rows: Sequence[Entry], one: Entry, other: Entry) -> bool:
    """Whether a third site shares the moment: a matrix may make the way round it quicker."""
    return any(row.time == one.time and row.site not in (one.site, other.site) for row in rows)
