"""The seen day as the events that the engine would have emitted for it."""

from collections.abc import Iterator, Mapping, Sequence

from sim.battery import has_battery_limit
from sim.events import Activity, Event
from sim.observed.past.cut_legs import pieces_of
from sim.observed.past.intended_plan import Intent
from sim.observed.past.past_batteries import with_batteries
from sim.observed.past.seen_day import SeenDay
from sim.observed.past.seen_steps import Step, steps_of

NEGLIGIBLE = 1e-6


def observed_lanes(
    intent: Intent, day: SeenDay, open_legs: Mapping[str, list[Event]]
) -> dict[str, list[Event]]:
    """For each vehicle, what has ended and the known pieces of the leg that it is on.

    A log gives only the end of a launch, recovery, swap or reload, so each has its usual length.
    """
    lanes = {}
    for name, vehicle in intent.scenario.vehicles.items():
        steps = steps_of(intent, day, name)
        own = [e for event in _events(intent, day, name, steps) for e in _cut(intent, day, event)]
        site = (steps[-1].to or steps[-1].site) if steps else intent.home(name)
        if name in open_legs:
            own += open_legs[name]
        elif (
            steps and (last := min(day.incidents.still_until(name), day.now)) > steps[-1].mark.time
        ):
            own += _cut(intent, day, Event(name, "wait", steps[-1].mark.time, last, site))
        if has_battery_limit(vehicle.fleet):
            own = list(with_batteries(intent, day, name, own))
        if failure := day.failures.get(name):
            site = failure.site if failure.site in intent.scenario.sites.index else site
            fell_on = day.in_the_air(name) if name in day.flights else None
            flight = fell_on.id if fell_on else None
            own.append(Event(name, "fail", failure.time, failure.time, site, None, flight))
        lanes[name] = own
    return lanes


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


def _events(intent: Intent, day: SeenDay, vehicle: str, steps: Sequence[Step]) -> Iterator[Event]:
    is_drone = intent.scenario.vehicles[vehicle].fleet.is_drone
    waiting: Activity = "hover" if is_drone and intent.scenario.rules.wait_in_air else "wait"
    time, site = (0.0, "") if is_drone else (steps[0].mark.time, steps[0].site)
    for before, step in zip([None, *steps], steps, strict=False):
        end, flight = step.mark.time, step.flight.id if step.flight else None
        is_handover = step.activity in ("launch", "recover")
        if step.pause:
            paused = min(time + step.pause, end) if step.activity != "wait" else end
            yield Event(vehicle, "swap" if is_drone else "reload", time, paused, site)
            time = paused
        start = max(time, step.opens) if step.opens <= end else time
        is_lone_row = step.to is None and step.mark.logged and before and not before.mark.logged
        if is_handover or step.activity == "break" or (is_lone_row and step.takes and not is_drone):
            start = max(time, end - step.takes)
        if start - time > NEGLIGIBLE and not (is_drone and step.activity == "launch"):
            note = "window" if step.activity == "deliver" and start <= step.opens else None
            yield Event(vehicle, waiting, time, start, step.site, None, flight, note=note)
        if step.activity == "deliver" and step.site in day.absent:
            yield Event(vehicle, "wait", start, end, step.site, None, flight, note="absent")
        elif step.activity != "wait" or end - start > NEGLIGIBLE:
            partner = _partner(step, is_drone) if is_handover else None
            yield Event(vehicle, step.activity, start, end, step.site, step.to, flight, partner)
        time, site = end, step.to or step.site


def _cut(intent: Intent, day: SeenDay, event: Event) -> Iterator[Event]:
    """An event with the standstills in it. Work at a stop is taken to come after them."""
    if event.to:
        yield from pieces_of(intent, day, event)
        return
    time = event.start
    for still in day.incidents.standstills[event.vehicle]:
        if still.within(time, event.end) > NEGLIGIBLE:
            start, end = max(time, still.start), min(event.end, still.until)
            if start > time:
                yield event._replace(activity="wait", start=time, end=start, note=None)
            yield Event(event.vehicle, still.activity, start, end, event.site, None, event.flight)
            time = end
    if time == event.start or time < event.end or event.activity != "wait" or event.note:
        yield event._replace(start=time)


def _partner(step: Step, is_drone: bool) -> str | None:
    assert step.flight is not None
    if not is_drone:
        return step.flight.drone
    return step.flight.launcher if step.activity == "launch" else step.flight.recoverer
