"""From the rows of a log to the day that they show."""

from scenarios.errors import Mistakes
from sim.observed.logs.log_reading import Log
from sim.observed.past.intended_plan import Intent
from sim.observed.past.missing_rows import fill_gaps
from sim.observed.past.row_order import find_contradictions, first_failures
from sim.observed.past.seen_day import SeenDay
from sim.observed.past.seen_flights import read_flights
from sim.observed.past.seen_routes import read_routes


def seen_day(intent: Intent, log: Log, now: float) -> SeenDay:
    """Tidy the rows up to ``now``. Raises InputError with those that contradict each other.

    Rows at sites that the scenario no longer has are left out, as if they were missing.
    """
    known = intent.scenario.sites.index
    entries = [e for e in log.until(now).entries if e.site in known or e.event == "fail"]
    mistakes = Mistakes(log.source)
    find_contradictions(intent, entries, mistakes)
    mistakes.raise_any()
    day = SeenDay(now, failures=first_failures(entries))
    day.servers = {entry.site: entry.vehicle for entry in entries if entry.event == "deliver"}
    for entry in sorted(entries):
        failure = day.failures.get(entry.vehicle)
        if failure and entry.time > failure.time and entry.event == "recover":
            day.fetched.add(entry.vehicle)
        elif entry.event != "fail":
            day.rows[entry.vehicle].append(entry)
    read_flights(intent, day, mistakes)
    mistakes.raise_any()
    read_routes(intent, day)
    fill_gaps(intent, day)
    return day
