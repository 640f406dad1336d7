"""Putting one vehicle's rows in order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

from sim.observed.logs.log_entries import Entry, by_time

Key = tuple[str, str, str]
"""A row less its time: vehicle, event and site."""

COARSEST_CLOCK = 60.0
"""Logs are kept to the minute at worst, so rows this close may be one moment."""

_USUAL_ORDER = ("arrive", "recover", "deliver", "break", "launch", "depart")


def in_order(entries: Iterable[Entry], expected: Sequence[Key]) -> list[Entry]:
    """Rows by time, without repeats. Rows of one moment follow the ``expected`` order.

    The order in the file counts for nothing. A row that equals another is a repeat unless it is
    the very next one expected, as it is after a leg of no length.
    """
    progress = _Progress(expected)
    ordered = []
    for _, moment in groupby(by_time(entries), key=lambda entry: entry.time):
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
