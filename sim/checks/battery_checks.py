"""No battery runs empty and, on a calm day, none is flown into its reserve."""

from collections.abc import Iterator, Mapping, Sequence

from scenarios.model.units import format_duration
from sim.agenda import Agenda
from sim.battery import TOLERANCE
from sim.events import EMPTY, Event, Violation


def check_empty(
    agenda: Agenda, events: Sequence[Event], ran_empty: Mapping[str, float]
) -> Iterator[Violation]:
    """``ran_empty`` tells when each flight's battery did so."""
    vehicles = agenda.scenario.vehicles
    for flight, time in ran_empty.items():
        own = [e for e in events if e.flight == flight and vehicles[e.vehicle].fleet.is_drone]
        last = own[-1]
        site = last.to or last.site
        if last.note == EMPTY:
            leg = own[-2] if own[1:] and own[-2].progress_end not in (None, 1) else None
            where = f"between {leg.site} and {leg.to}" if leg else f"at {site}"
            message = f"{last.vehicle} {EMPTY} {where} on {flight}"
        else:
            until, what = _what_comes_too_late(agenda, events, own, time)
            message = f"{last.vehicle} {EMPTY} {format_duration(until - time)} before {what}"
        yield Violation("battery", last.vehicle, site, time, message)


def _what_comes_too_late(
    agenda: Agenda, events: Sequence[Event], own: list[Event], time: float
) -> tuple[float, str]:
    last = own[-1]
    site, carrier = last.to or last.site, last.partner if last.activity == "recover" else None
    arrival = max((event.end for event in own if event.to), default=own[0].start)
    if carrier is None or time < arrival:
        return arrival, f"it reaches {site} on {last.flight}"
    drives = (e.end for e in events if e.vehicle == carrier and e.to and e.end <= last.start)
    since = agenda.state.of_ground(agenda.scenario.vehicles[carrier]).since
    if time < (arrival := max(drives, default=since)):
        return arrival, f"{carrier} reaches {site}"
    return last.start, f"{carrier} recovers it at {site}"


def check_reserves(agenda: Agenda, events: Sequence[Event]) -> Iterator[Violation]:
    """A flight that was in the air as the replay began is past planning."""
    reserves = {
        flight: course.drone.fleet.reserve
        for flight, course in agenda.courses.items()
        if course.drone.fleet.reserve and not course.in_air
    }
    left = {event.flight: event.battery_end for event in events if event.battery_end is not None}
    for event in events:
        first, last, reserve = (
            event.battery_start,
            event.battery_end,
            reserves.get(event.flight or ""),
        )
        if reserve and first and last is not None and first >= reserve - TOLERANCE > last:
            time = event.start + (event.end - event.start) * (first - reserve) / (first - last)
            message = (
                f"{event.vehicle} ends {event.flight} with {100 * left[event.flight]:.3g}% "
                f"of its battery, but its reserve is {100 * reserve:g}%"
            )
            if left[event.flight]:  # An empty one is told of already.
                yield Violation("reserve", event.vehicle, event.to or event.site, time, message)
