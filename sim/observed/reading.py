"""From the rows of a log to the day that they show."""

from scenarios.errors import Mistakes
from sim.observed.flights import read_flights
from sim.observed.gaps import fill_gaps
from sim.observed.intent import Intent
from sim.observed.log import Log
from sim.observed.routes import read_routes
from sim.observed.seen import SeenDay
from sim.observed.tidying import find_contradictions, first_failures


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
