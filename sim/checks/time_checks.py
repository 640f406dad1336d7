"""Windows, shifts and breaks are kept on a calm day."""

from collections.abc import Iterator, Sequence

from scenarios.model.clock import DAY, seconds_after_midnight
from scenarios.model.scenario import Scenario, Vehicle
from scenarios.model.units import format_duration
from sim.agenda import Agenda
from sim.events import Event, Violation
from sim.shifts import Shift, excess, lanes_of, shifts_of


def check_times(agenda: Agenda, events: Sequence[Event]) -> Iterator[Violation]:
    scenario, lanes = agenda.scenario, lanes_of(events)
    for name, shift in shifts_of(scenario, lanes).items():
        vehicle, lane = scenario.vehicles[name], lanes[name]
        yield from _windows(scenario, lane)
        yield from _shift(scenario, vehicle, shift)
        yield from _break(scenario, vehicle, shift, lane)


def _at(scenario: Scenario, time: float) -> str:
    if (start := scenario.settings.start_time) is None:
        return format_duration(time)
    minutes = int((seconds_after_midnight(start) + time) % DAY // 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def _amount(seconds: float) -> str:
    return format_duration(seconds).removesuffix(" 00 s")


def _windows(scenario: Scenario, lane: list[Event]) -> Iterator[Violation]:
    sites = scenario.sites
    if scenario.objective.late_cost_per_hour is not None:
        return
    for event in lane:
        if event.activity != "deliver":
            continue
        if late := excess(event.start, sites.latest.item(sites.index[event.site])):
            message = (
                f"{event.vehicle} begins at {event.site} at {_at(scenario, event.start)}, "
                f"{_amount(late)} after its window"
            )
            yield Violation("window", event.vehicle, event.site, event.start, message)


def _shift(scenario: Scenario, vehicle: Vehicle, shift: Shift) -> Iterator[Violation]:
    name, depot = vehicle.name, scenario.sites.ids[vehicle.end]
    if over := shift.past_its_end(vehicle):
        message = (
            f"{name} finishes at {_at(scenario, shift.finish)}, "
            f"{_amount(over)} after the end of its shift"
        )
        yield Violation("shift", name, depot, shift.finish, message)
    if over := shift.past_its_length(vehicle):
        message = (
            f"{name} works for {_amount(shift.finish - shift.start)}, "
            f"{_amount(over)} more than its max_duration"
        )
        yield Violation("shift", name, depot, shift.finish, message)


def _break(
    scenario: Scenario, vehicle: Vehicle, shift: Shift, lane: list[Event]
) -> Iterator[Violation]:
    name, due = vehicle.name, vehicle.rest_break
    taken = [event for event in lane if event.activity == "break"]
    for event in taken:
        if due is None:
            message = f"{name} takes a break at {event.site}, but its fleet has none"
            yield Violation("break", name, event.site, event.start, message)
        elif late := excess(event.start, due.latest):
            message = (
                f"{name} begins its break at {_at(scenario, event.start)}, {_amount(late)} too late"
            )
            yield Violation("break", name, event.site, event.start, message)
    is_needed = due and shift.start < due.latest and excess(shift.finish, due.latest)
    if due and is_needed and not taken:
        message = (
            f"{name} takes no break, but works until {_at(scenario, shift.finish)}, "
            f"{_amount(shift.finish - due.latest)} after one must have begun"
        )
        yield Violation("break", name, None, due.latest, message)
