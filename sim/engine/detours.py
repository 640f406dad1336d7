"""Adding a visit to the route of a vehicle that is under way."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from sim.agenda import Task, Visit

if TYPE_CHECKING:
    from sim.engine.ground import Ground


def cheapest_place(vehicle: "Ground", site: int, first: int = 0) -> tuple[float, int]:
    """The least driving that a visit adds to one round, and its position among the visits.

    The round runs from before the visit at ``first`` to the next depot. With no visits left, the
    vehicle goes out and back. Drones in the air are met first, lest one mishap cause the next.
    """
    time, is_depot = vehicle.road_times.item, vehicle.run.is_depot
    first = first or _after_rendezvous(vehicle)
    sites = [vehicle.site, *(visit.site for visit in vehicle.visits)][first:]
    if len(sites) == 1:
        sites.append(vehicle.vehicle.end)
    best = math.inf, first
    for position, (before, after) in enumerate(pairwise(sites), start=first):
        added = time(before, site) + time(site, after) - time(before, after)
        if added < best[0]:
            best = added, position
        if is_depot[after]:
            break
    return best


def _after_rendezvous(vehicle: "Ground") -> int:
    """The position after the last customer of this round at which a drone in the air is met."""
    drones = vehicle.run.drones.values()
    in_air = {d.trip.flight.id for d in drones if d.phase in ("launching", "flying", "waiting")}
    after = 0
    for position, (site, tasks) in enumerate(vehicle.visits[:-1], start=1):
        if vehicle.run.is_depot[site]:
            break
        if any(task.flight in in_air for task in tasks):
            after = position
    return after


def add_visit(vehicle: "Ground", site: int, task: Task, first: int = 0) -> bool:
    """Fit a task into that round. Returns False if there is no road to the site and back."""
    if site == vehicle.site and not first:
        vehicle.tasks.append(task)
    else:
        added, position = cheapest_place(vehicle, site, first)
        if added == math.inf:
            return False
        if position == len(vehicle.visits):
            vehicle.visits.append(Visit(vehicle.vehicle.end))
        for number in range(max(first, position - 1), position + 1):
            if (visit := vehicle.visits[number]).site == site:
                vehicle.visits[number] = Visit(site, (*visit.tasks, task))
                break
        else:
            vehicle.visits.insert(position, Visit(site, (task,)))
    vehicle.wake()
    return True


def last_round(vehicle: "Ground") -> int | None:
    """The position of the first visit of the route's last round; None if that round has begun."""
    is_depot = vehicle.run.is_depot
    for position in reversed(range(len(vehicle.visits) - 1)):
        if is_depot[vehicle.visits[position].site]:
            return position + 1
    return 0 if vehicle.visits and is_depot[vehicle.site] else None
