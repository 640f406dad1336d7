"""The seen day as the events that the engine would have emitted for it."""

from collections.abc import Iterator, Sequence

from sim.battery import drain_of, has_battery_limit
from sim.events import Activity, Event
from sim.observed.past.intended_plan import Intent
from sim.observed.past.seen_day import SeenDay, SeenFlight
from sim.observed.past.seen_steps import Step, steps_of

NEGLIGIBLE = 1e-6


def observed_events(intent: Intent, day: SeenDay) -> list[Event]:
    """What has ended, in the order of its start.

    A log gives only the end of a launch, recovery, swap or reload, so each has its usual length.
    """
    events: list[Event] = []
    for name, vehicle in intent.scenario.vehicles.items():
        own = list(_events(intent, name, steps_of(intent, day, name)))
        if has_battery_limit(vehicle.fleet):
            own = list(_with_batteries(intent, day.flights[name], own))
        if failure := day.failures.get(name):
            last = (own[-1].to or own[-1].site) if own else intent.home(name)
            site = failure.site if failure.site in intent.scenario.sites.index else last
            own.append(Event(name, "fail", failure.time, failure.time, site))
        events += own
    return sorted(events, key=lambda event: event.start)


def joined(observed: Sequence[Event], ahead: Sequence[Event]) -> list[Event]:
    """The past, then a run from its state, which does not know a used battery's charge."""
    used = {event.vehicle: event.battery_end for event in observed if event.flight}
    events = list(observed)
    for event in ahead:
        if event.flight is None and (level := used.get(event.vehicle)) is not None:
            end = event.battery_end if event.activity == "swap" else level
            event = event._replace(battery_start=level, battery_end=end)
        if event.flight or event.activity == "swap":
            used.pop(event.vehicle, None)
        events.append(event)
    return sorted(events, key=lambda event: event.start)


def _events(intent: Intent, vehicle: str, steps: Sequence[Step]) -> Iterator[Event]:
    is_drone = intent.scenario.vehicles[vehicle].fleet.is_drone
    time, site = 0.0, ""
    for step in steps:
        end, flight = step.mark.time, step.flight.id if step.flight else None
        is_handover = step.activity in ("launch", "recover")
        if step.pause:
            paused = min(time + step.pause, end) if step.activity != "wait" else end
            yield Event(vehicle, "swap" if is_drone else "reload", time, paused, site)
            time = paused
        start = max(time, end - step.takes) if is_handover else time
        if start - time > NEGLIGIBLE and not (is_drone and step.activity == "launch"):
            hovers = is_drone and intent.scenario.rules.wait_in_air
            waiting: Activity = "hover" if hovers else "wait"
            yield Event(vehicle, waiting, time, start, step.site, None, flight)
        if step.activity != "wait" or end - start > NEGLIGIBLE:
            partner = _partner(step, is_drone) if is_handover else None
            yield Event(vehicle, step.activity, start, end, step.site, step.to, flight, partner)
        time, site = end, step.to or step.site


def _partner(step: Step, is_drone: bool) -> str | None:
    assert step.flight is not None
    if not is_drone:
        return step.flight.drone
    return step.flight.launcher if step.activity == "launch" else step.flight.recoverer


def _with_batteries(
    intent: Intent, flights: Sequence[SeenFlight], events: Sequence[Event]
) -> Iterator[Event]:
    """A drone's events, with the charge that the time in the air must have taken."""
    sites = intent.scenario.sites
    loads = {f.id: {*f.served, *(f.planned.serves if f.planned else ())} for f in flights}
    level = 1.0
    for event in events:
        fleet, aboard = intent.scenario.vehicles[event.vehicle].fleet, loads.get(event.flight or "")
        drain = drain_of(fleet, sum(sites.weight.item(sites.index[c]) for c in aboard or ()))
        seconds, before = event.end - event.start, level
        if event.activity in ("launch", "swap"):
            level = 1.0
            before = level if event.activity == "launch" else before
        elif event.activity == "fly":
            cruise = seconds - fleet.takeoff_time - fleet.landing_time
            level -= drain.vertical + cruise * drain.cruise
        elif event.activity == "deliver" and aboard:
            level -= seconds * drain.service
            aboard.discard(event.site)
        elif event.activity == "hover":
            level -= seconds * drain.hover
        level = max(level, 0.0)
        yield event._replace(battery_start=before, battery_end=level)
