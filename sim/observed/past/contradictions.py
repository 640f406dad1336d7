"""Rows of a log that cannot both be true."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from scenarios.errors import Mistakes
from scenarios.model.units import format_duration
from sim.observed.logs.log_entries import ATTEMPTS, Entry
from sim.observed.past.intended_plan import Intent
from sim.observed.past.row_order import COARSEST_CLOCK


def find_contradictions(
    intent: Intent, work: Sequence[Entry], failures: Mapping[str, Entry], mistakes: Mistakes
) -> None:
    """Add deliveries made twice, work after a failure, and vehicles in two places at once."""
    out = dict(failures)
    deliveries: dict[str, Entry] = {}
    by_vehicle: dict[str, list[Entry]] = defaultdict(list)
    for entry in work:
        if (
            entry.event in ATTEMPTS
            and (first := deliveries.get(entry.site, entry))[:4] != entry[:4]
        ):
            twice = "twice" if entry.event == "deliver" else "and then tried again"
            mistakes.add(f"{entry.site} is delivered {twice}: {first} and {entry}")
        if entry.event == "deliver":
            deliveries.setdefault(entry.site, entry)
        failure = out.get(entry.vehicle)
        # A drone that has failed may still be picked up.
        if failure and entry.time > failure.time and entry.event != "recover":
            mistakes.add(
                f"{entry.vehicle} works on after it is out: {failure}, then {entry}; "
                "add a 'repair' row, or write 'absent' for a delivery that failed"
            )
            del out[entry.vehicle]
        if entry.basis == "row" and not (failure and entry.event == "recover"):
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
