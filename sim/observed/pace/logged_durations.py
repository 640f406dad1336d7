"""How long the activities of a seen day took, against the time that the scenario gives them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay, SeenFlight
from sim.observed.past.seen_steps import Step, steps_of

Source = Literal["road_time", "flight_time", "service_time", "handling_time"]

SOURCES: dict[str, Source] = {
    "drive": "road_time",
    "fly": "flight_time",
    "deliver": "service_time",
    "launch": "handling_time",
    "recover": "handling_time",
    "wait": "handling_time",
}
"""The factor on each kind of step. A wait has a time of its own only where it holds a reload."""
RESOLUTION_OF_FIXES = 15.0
"""An arrival or departure between two fixes is about as good as a time rounded to this."""
SURELY_SWAPPED = 3.0
"""A battery swap is taken to be over after this many times its usual length."""


class Duration(NamedTuple):
    source: Source
    start: float
    seconds: float
    usual: float
    resolution: float = 0.0
    """How coarse its ends are, if they were inferred from fixes."""


def durations(intent: Intent, day: SeenDay) -> list[Duration]:
    """Each activity that lies alone between two rows, with no waiting for another vehicle."""
    found = []
    for vehicle in intent.scenario.vehicles:
        steps = steps_of(intent, day, vehicle)
        inferred = {entry.time for entry in day.rows[vehicle] if entry.basis == "fixes"}
        for start, between in _spans(intent, day, vehicle, steps):
            parts = [(step, t) for step in between for t in (step.pause, step.takes) if t]
            if len(parts) == 1:
                (step, usual), end = parts[0], between[-1].mark.time
                is_held = step.opens > start or day.incidents.stood_still(vehicle, start, end)
                if step.activity in SOURCES and not is_held:
                    blur = RESOLUTION_OF_FIXES * (start in inferred or end in inferred)
                    found.append(Duration(SOURCES[step.activity], start, end - start, usual, blur))
    return found


def _spans(
    intent: Intent, day: SeenDay, vehicle: str, steps: Sequence[Step]
) -> Iterator[tuple[float, Sequence[Step]]]:
    """The steps from each row to the next, with the moment at which they were free to begin."""
    logged = [number for number, step in enumerate(steps) if step.mark.measured]
    times = [entry.time for entry in day.rows[vehicle] if entry.basis != "usual"]
    for first, last in pairwise(logged):
        start, between = steps[first].mark.time, steps[first + 1 : last + 1]
        if bisect_right(times, start) < bisect_left(times, steps[last].mark.time):
            continue  # A row that fits no step shows that more happened in between.
        if any(step.site in intent.held_at for step in between if step.activity != "drive"):
            continue
        handovers = [step for step in between if step.activity in ("launch", "recover")]
        if not handovers:
            yield start, between
        elif len(between) == 1 and intent.scenario.rules.stop_order == "free":
            begins = _handover_start(intent, day, vehicle, handovers[0], start)
            if begins is not None:
                yield begins, between


def _handover_start(
    intent: Intent, day: SeenDay, vehicle: str, step: Step, free_at: float
) -> float | None:
    """When a launch or recovery began; None if the rows do not tell, or another vehicle's do."""
    flight = step.flight
    assert flight is not None
    if vehicle == flight.drone and flight.launcher:
        return None
    if step.activity == "recover":
        reached = flight.reached
        return max(free_at, reached.time) if reached and reached.measured else None
    if day.incidents.groundings:
        return None
    return free_at if _is_ready(intent, day.flights[flight.drone], flight, free_at) else None


def _is_ready(
    intent: Intent, flights: Sequence[SeenFlight], flight: SeenFlight, time: float
) -> bool:
    """Whether the drone surely had a fresh battery by then."""
    if flight is flights[0]:
        return True
    fleet = intent.scenario.vehicles[flight.drone].fleet
    ended = flights[flights.index(flight) - 1].ended
    swapped = bool(ended and ended.time + SURELY_SWAPPED * fleet.swap_time <= time)
    return swapped and (fleet.spare_batteries is None or not fleet.charge_time)
