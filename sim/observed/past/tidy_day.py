"""From the rows of a log to the day that they show."""

import math
from collections.abc import Iterable
from itertools import pairwise

from scenarios.errors import Mistakes
from scenarios.model.perturbations import Perturbations
from sim.observed.logs.log_entries import ATTEMPTS, WORK, Entry, Log, by_time
from sim.observed.past.contradictions import find_contradictions
from sim.observed.past.intended_plan import Intent
from sim.observed.past.logged_incidents import incidents_of
from sim.observed.past.missing_rows import fill_gaps
from sim.observed.past.seen_day import SeenDay
from sim.observed.past.seen_flights import read_flights
from sim.observed.past.seen_routes import read_routes
from sim.state import Downed


def seen_day(intent: Intent, log: Log, now: float, repairs: Iterable[Entry] = ()) -> SeenDay:
    """Tidy the rows up to ``now``. Raises InputError with those that contradict each other.

    Rows at sites that the scenario no longer has are left out, as if they were missing.
    """
    entries = by_time(log.until(now).entries)
    out = incidents_of(intent.scenario, entries).failures
    known = [*entries, *(row for row in repairs if row.time > now and row.vehicle in out)]
    day = SeenDay(now, incidents=incidents_of(intent.scenario, known))
    for entry in entries:
        if entry.event == "position" and entry.xy:
            day.fixes[entry.vehicle].append(entry)
        if entry.battery is not None:
            day.batteries[entry.vehicle].append(entry)
    work = [e for e in entries if e.event in WORK and e.site in intent.scenario.sites.index]
    mistakes = Mistakes(log.source)
    find_contradictions(intent, work, day.failures, mistakes)
    mistakes.raise_any()
    _sort_out(day, work)
    fetch_time = (intent.scenario.settings.perturbations or Perturbations()).fetch_time
    for drone, sent in intent.sent.items():
        if sent.fetcher and drone not in day.fetched:
            _note_reaching(intent, day, sent, sent.fetcher)
        elif sent.fetcher and not _has_stayed(day, sent.fetcher):
            day.incidents.add_fetch(sent, day.fetched[drone].time, fetch_time)
    read_flights(intent, day, mistakes)
    mistakes.raise_any()
    read_routes(intent, day)
    fill_gaps(intent, day)
    _assume_fetches(intent, day, fetch_time)
    return day


def _has_stayed(day: SeenDay, vehicle: str) -> bool:
    """Whether the log tells of departures, and of none of this vehicle's."""
    return not day.rows[vehicle] and any(
        row.event == "depart" for own in day.rows.values() for row in own
    )


def _note_reaching(intent: Intent, day: SeenDay, sent: Downed, fetcher: str) -> None:
    """A fetch is part of a leg, so an arrival where the drone lies only says how far that is."""
    rows, sites = day.rows[fetcher], intent.scenario.sites
    earlier = {stop.at for stop in intent.routes.get(fetcher, ())[: sent.before]}
    if not rows or (last := rows[-1]).event != "arrive" or last.site in earlier:
        return
    if math.dist(sites.xy[sites.index[last.site]], sent.point) < 1:
        day.fixes[fetcher] = by_time([*day.fixes[fetcher], rows.pop()._replace(xy=sent.point)])


def _assume_fetches(intent: Intent, day: SeenDay, fetch_time: float) -> None:
    """A vehicle has the drone that it was sent for if that leg took long enough."""
    for drone, sent in intent.sent.items():
        if drone in day.fetched or not sent.fetcher:
            continue
        for before, stop in pairwise(day.routes[sent.fetcher]):
            if stop.planned != sent.before:
                continue
            seen = [mark.time for mark in stop.marks if mark.logged]
            since = max((mark.time for mark in before.marks if mark.logged), default=0.0)
            direct = intent.leg_time(sent.fetcher, before.site, stop.site)
            if seen and seen[0] - since >= direct + fetch_time / 2:
                day.fetched[drone] = Entry(seen[0], drone, "recover", stop.site, basis="usual")
                day.assumed.append(f"{sent.fetcher} fetched {drone}")


def _sort_out(day: SeenDay, work: list[Entry]) -> None:
    """Give each vehicle its rows. A customer's last attempt is its delivery, if in vain."""
    last_attempts = {entry.site: entry for entry in work if entry.event in ATTEMPTS}
    day.servers = {site: entry.vehicle for site, entry in last_attempts.items()}
    day.absent = {site for site, entry in last_attempts.items() if entry.event == "absent"}
    for entry in work:
        failure = day.failures.get(entry.vehicle)
        if failure and entry.time > failure.time and entry.event == "recover":
            day.fetched.setdefault(entry.vehicle, entry)
            continue
        if entry.event == "absent":
            is_last = entry[:4] == last_attempts[entry.site][:4]
            entry = entry._replace(event="deliver" if is_last else "arrive")
        day.rows[entry.vehicle].append(entry)
