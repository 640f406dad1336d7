"""The fallback that a forecast assumes, as instructions: who goes where, for what."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from scenarios.model.scenario import Scenario
from scenarios.model.units import format_length
from sim.events import Event, Point, Replay
from sim.plan import Plan
from sim.state import DayState
from truckwing.time_of_day import format_clock, start_of


def servers_of(plan: Plan) -> dict[str, str]:
    """The vehicle that is to deliver to each customer."""
    by_air = {site: flight.drone for flight in plan.flights for site in flight.serves}
    return by_air | {
        stop.at: route.vehicle
        for route in plan.routes
        for stop in route.stops
        if any(action.type == "deliver" for action in stop.actions)
    }


def instructions(scenario: Scenario, plan: Plan, state: DayState, forecast: Replay) -> list[str]:
    """All that the forecast has a vehicle do and the plan does not, the soonest first."""
    told = [*_fetches(scenario, state, forecast), *_handovers(scenario, plan, state, forecast)]
    return [sentence for _, sentence in sorted(told)]


def _fetches(scenario: Scenario, state: DayState, forecast: Replay) -> Iterator[tuple[float, str]]:
    lying = {each.drone: each.point for each in state.downed} | dict(forecast.downed)
    for event in forecast.events:
        if event.activity == "fetch" and event.partner:
            point = lying.get(event.partner)
            where = f"at {event.site}" if point is None else _place(scenario, point)
            when = format_clock(start_of(scenario), max(event.start, state.now))
            yield event.start, f"{event.vehicle} fetches {event.partner} {where}, at about {when}"


def _place(scenario: Scenario, point: Point) -> str:
    sites = scenario.sites
    away = np.hypot(*(sites.xy - point).T)
    near = f"{format_length(away.min())} from" if away.min() >= 1 else "at"
    near += f" {sites.ids[int(away.argmin())]}"
    if sites.laid_out:
        return f"near {sites.ids[int(away.argmin())]}"
    if sites.projection is None:
        return f"where it lies, {near} (x {point[0]:.0f}, y {point[1]:.0f})"
    lat, lon = sites.projection.to_latlon(np.array(point)).tolist()
    return f"where it lies, {near} ({lat:.5f}, {lon:.5f})"


def _handovers(
    scenario: Scenario, plan: Plan, state: DayState, forecast: Replay
) -> Iterator[tuple[float, str]]:
    planned, sites = servers_of(plan), scenario.sites
    lying = {site for each in state.downed for site in each.parcels}
    groups: dict[tuple[str, str | None, str | None], list[Event]] = defaultdict(list)
    loaded_at: dict[str, str] = {}
    for event in forecast.events:
        if event.to and sites.is_depot[sites.index[event.site]] and event.start >= state.now:
            loaded_at[event.vehicle] = event.site
        if event.activity == "deliver" and planned.get(event.site) != event.vehicle:
            is_aboard = state.holder.get(event.site) == event.vehicle or event.site in lying
            depot = None if is_aboard else loaded_at.get(event.vehicle)
            groups[event.vehicle, planned.get(event.site), depot].append(event)
    for (vehicle, former, depot), events in groups.items():
        customers = ", ".join(event.site for event in events)
        what = f"delivers to {customers}"
        if depot:
            is_lost = former in state.ground and state.has_failed(former)
            load = "replacements" if is_lost else "the parcels"
            what = f"takes {load} from {depot} to {customers}"
        yield events[0].start, f"{vehicle} {what}" + (f", in place of {former}" if former else "")
