"""Where each vehicle is now."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from scenarios.model.scenario import Scenario, Vehicle
from sim.battery import has_battery_limit
from sim.events import Event
from sim.observed.logs.log_entries import Entry
from sim.state import DayState

Status = Literal["driving", "flying", "aboard", "at", "failed"]


class Whereabouts(NamedTuple):
    vehicle: str
    status: Status
    site: str | None
    """Where it is, or is heading; None for a drone that is aboard."""
    aboard: str | None = None
    flight: str | None = None
    battery: float | None = None
    """The share that is left; None where there is no limit."""

    def __str__(self) -> str:
        on = f" on {self.flight}" if self.flight else ""
        return {
            "driving": f"driving to {self.site}",
            "flying": f"flying to {self.site}{on}",
            "aboard": f"aboard {self.aboard}",
            "at": f"at {self.site}{on}",
            "failed": "out for the day",
        }[self.status]


def whereabouts(
    scenario: Scenario,
    state: DayState,
    events: Sequence[Event],
    reported: Mapping[str, Sequence[Entry]],
) -> Iterator[Whereabouts]:
    """Every vehicle. ``events`` are those observed, then those forecast.

    ``reported`` holds the rows with a battery.
    """
    routes = {route.vehicle: route.stops for route in state.plan.routes}
    begun = {event.vehicle: event for event in events if event.start <= state.now}
    for name, vehicle in scenario.vehicles.items():
        if state.has_failed(name):
            yield Whereabouts(name, "failed", None)
        elif vehicle.fleet.is_drone:
            yield _of_drone(
                scenario, state, vehicle, _from_report(begun.get(name), reported.get(name))
            )
        else:
            progress, stops = state.of_ground(vehicle), routes.get(name)
            site = stops[progress.stop].at if stops else scenario.sites.ids[vehicle.depot]
            yield Whereabouts(name, "at" if progress.arrived else "driving", site)


def _from_report(last: Event | None, reports: Sequence[Entry] | None) -> Event | None:
    """A drone's last event, from the time and level of a report that is newer than its start."""
    if not reports or (last and reports[-1].time < last.start):
        return last
    time, level = reports[-1].time, reports[-1].battery
    if last and time < last.end:
        return last._replace(start=time, battery_start=level)
    return Event(
        reports[-1].vehicle, "wait", time, time, "", battery_start=level, battery_end=level
    )


def _of_drone(
    scenario: Scenario, state: DayState, drone: Vehicle, last: Event | None
) -> Whereabouts:
    progress = state.of_drone(drone)
    battery = _battery(last, state.now) if has_battery_limit(drone.fleet) else None
    if progress.aboard:
        return Whereabouts(drone.name, "aboard", None, progress.aboard, None, battery)
    own = [flight for flight in state.plan.flights if flight.drone == drone.name]
    if progress.left_at is None:
        flown = own[: progress.flights_done]
        site = flown[-1].destination if flown else scenario.sites.ids[drone.depot]
        return Whereabouts(drone.name, "at", site, None, None, battery)
    flight = own[progress.flights_done]
    site = (*flight.serves, flight.destination)[progress.served]
    status: Status = "at" if progress.arrived else "flying"
    return Whereabouts(drone.name, status, site, None, flight.id, battery)


def _battery(event: Event | None, now: float) -> float:
    if event is None or event.battery_start is None or event.battery_end is None:
        return 1.0
    share = 1.0 if event.end <= now else (now - event.start) / (event.end - event.start)
    return max(0.0, event.battery_start + share * (event.battery_end - event.battery_start))
