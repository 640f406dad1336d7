"""A log with the rows that its fixes imply, and an account of what was inferred."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.model.units import format_duration
from sim.observed.logs.log_entries import ATTEMPTS, WORK, Entry, Log, by_time
from sim.observed.past.intended_plan import Intent
from sim.observed.past.logged_incidents import incidents_of
from sim.observed.past.row_order import COARSEST_CLOCK
from sim.observed.positions.fix_tracks import Stay, Track, without_strays
from sim.observed.positions.itineraries import GroundItinerary, drone_itinerary, usual_speed
from sim.observed.positions.reckoned_rows import Reckoning
from sim.observed.positions.track_matching import LONGEST_STEP, Visit, match_track

LONG_GAP = 300.0
"""A time with no fix, or at none of the vehicle's stops, is worth a word from this length on."""
SAME_VISIT = 3 * COARSEST_CLOCK


class Inference(NamedTuple):
    log: Log
    """With the inferred rows, and without the stray fixes."""
    rows: list[Entry]
    notes: list[str]


def infer_rows(intent: Intent, log: Log, now: float) -> Inference:
    """Read the fixes up to ``now``. Where a row of the log says the same, that row holds."""
    entries = by_time(log.until(now).entries)
    logged = [entry for entry in entries if not (entry.event == "position" and entry.xy)]
    if len(logged) == len(entries):
        return Inference(log, [], [])
    given: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.event == "position" and entry.xy:
            given[entry.vehicle].append(entry)
    speeds = {name: usual_speed(intent, name) for name in given}
    fixes = {name: without_strays(own, speeds[name]) or own for name, own in given.items()}
    tracks = {name: Track.of(own) for name, own in fixes.items()}
    last = {name: own[-1].time for name, own in fixes.items()}
    heard = {name: now if now - time <= LONGEST_STEP else time for name, time in last.items()}
    failures = incidents_of(intent.scenario, logged).failures
    logs_flights = {entry.vehicle for entry in logged if entry.event in ("launch", "recover")}
    visits: dict[str, list[Visit]] = {}
    elsewhere: dict[str, list[Stay]] = defaultdict(list)
    for name, vehicle in intent.scenario.vehicles.items():
        if name in tracks and not vehicle.fleet.is_drone:
            found = GroundItinerary(intent, name, tracks[name], speeds[name])
            visits[name] = match_track(intent, name, found.halts, tracks[name], heard[name])
            elsewhere[name] = found.elsewhere
        elif name in tracks and name not in logs_flights and intent.flights_of[name]:
            halts, carriers = drone_itinerary(intent, name), _carriers(intent, name)
            known = [tracks[c] for c in carriers] if carriers <= tracks.keys() else []
            visits[name] = match_track(intent, name, halts, tracks[name], heard[name], known)
    rows = [
        row
        for row in _news(Reckoning(intent, visits, heard, logged).rows, logged)
        if row.time <= (failures[row.vehicle].time if row.vehicle in failures else now)
    ]
    rows = [row._replace(row=number) for number, row in enumerate(rows)]
    notes = [*_summaries(rows, given, fixes), *_oddities(fixes, elsewhere)]
    kept = (*logged, *rows, *(fix for own in fixes.values() for fix in own))
    return Inference(replace(log, entries=kept), by_time(rows), notes)


def _carriers(intent: Intent, drone: str) -> set[str]:
    places = (intent.recovery_of.get(flight.id) for flight in intent.flights_of[drone])
    first = intent.scenario.vehicles[drone].carrier
    return {first, *(place.vehicle for place in places if place)} if first else set()


def _news(rows: Sequence[Entry], logged: Sequence[Entry]) -> Iterator[Entry]:
    """The rows that add to the log. An arrival or departure makes room for the logged rows."""
    attempted = {entry.site for entry in logged if entry.event in ATTEMPTS}
    at_site: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    last_row: dict[str, float] = {}
    for entry in logged:
        if entry.event in WORK:
            at_site[entry.vehicle, entry.site].append(entry)
            last_row[entry.vehicle] = entry.time
    for row in rows:
        there = [e for e in at_site[row.vehicle, row.site] if abs(e.time - row.time) <= SAME_VISIT]
        is_guess = row.basis == "usual" and row.event not in ("launch", "recover")
        is_guess &= row.time < last_row.get(row.vehicle, 0.0)
        is_known = any(entry.event == row.event for entry in there)
        if is_known or is_guess or (row.event == "deliver" and row.site in attempted):
            continue
        if there and row.event in ("arrive", "depart"):
            times = [row.time, *(entry.time for entry in there)]
            row = row._replace(time=min(times) if row.event == "arrive" else max(times))
        if row.event == "deliver":
            attempted.add(row.site)
        yield row


def _summaries(
    rows: Sequence[Entry], given: dict[str, list[Entry]], fixes: dict[str, list[Entry]]
) -> Iterator[str]:
    for name in dict.fromkeys([*given, *(row.vehicle for row in rows)]):
        events = [row.event for row in rows if row.vehicle == name]
        nouns = {
            "arrive": "arrival",
            "depart": "departure",
            "launch": "launch",
            "deliver": "delivery",
        }
        told = ", ".join(_count(events.count(e), noun) for e, noun in nouns.items() if e in events)
        if name not in given:
            yield f"{name} has no fixes, and is taken to keep to its usual times: {told}"
            continue
        strays = len(given[name]) - len(fixes[name])
        left_out = f"; {_count(strays, 'stray fix')} left out" if strays else ""
        source = _count(len(fixes[name]), "fix")
        yield f"{name}: {told or 'no stop'} inferred from {source}{left_out}"
    if any(row.event == "deliver" for row in rows):
        yield "a stay at a customer counts as a delivery; an 'absent' row says that it was none"


def _oddities(fixes: dict[str, list[Entry]], elsewhere: dict[str, list[Stay]]) -> Iterator[str]:
    for name, own in fixes.items():
        steps = [(b.time - a.time, a.time) for a, b in pairwise(own)]
        usual = float(np.median([step for step, _ in steps])) if steps else 0.0
        if gaps := [gap for gap in steps if gap[0] >= max(LONG_GAP, 4 * usual)]:
            seconds, start = map(format_duration, max(gaps))
            others = f", and {_count(len(gaps) - 1, 'shorter gap')}" if gaps[1:] else ""
            yield f"{name} has no fix for {seconds} from {start} after the start{others}"
        for stay in elsewhere[name]:
            if stay.seconds >= LONG_GAP:
                seconds, start = format_duration(stay.seconds), format_duration(stay.start)
                yield f"{name} stood for {seconds} off its stops, from {start} after the start"


def _count(count: int, noun: str) -> str:
    if count != 1:
        noun = (
            noun[:-1] + "ies"
            if noun.endswith("y")
            else noun + "e" * noun.endswith(("x", "h")) + "s"
        )
    return f"{count:,} {noun}"
