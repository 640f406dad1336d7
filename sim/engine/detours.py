"""Adding a visit to the route of a vehicle that is under way."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from sim.plan import Action, Stop

if TYPE_CHECKING:
    from sim.engine.ground import Ground


def cheapest_place(run: "Run", vehicle: "Ground", site: int, first: int = 0) -> tuple[float, int]:
    """The least driving that a visit adds to one round, and its position among the visits.

    The round runs from before the visit at ``first`` to the next depot. With no visits left, the
    vehicle goes out and back. Drones in the air are met first, lest one mishap cause the next.
    """
    time, is_depot = run.agenda.lookups.road_times(vehicle.vehicle.fleet.name).item, run.is_depot
    first = first or _after_rendezvous(run, vehicle)
    sites = [vehicle.site, *(run.index[visit.at] for visit in vehicle.route.ahead)][first:]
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


def _after_rendezvous(run: "Run", vehicle: "Ground") -> int:
    """The position after the last customer of this round at which a drone in the air is met."""
    drones = run.drones.values()
    in_air = {
        d.progress.course.flight.id for d in drones if d.phase in ("launching", "flying", "waiting")
    }
    after = 0
    for position, stop in enumerate(vehicle.route.ahead[:-1], start=1):
        site, tasks = run.index[stop.at], stop.actions
        if run.is_depot[site]:
            break
        if any(task.flight in in_air for task in tasks):
            after = position
    return after


def add_visit(run: "Run", vehicle: "Ground", site: int, task: Action, first: int = 0) -> bool:
    """Fit a task into that round. Returns False if there is no road to the site and back."""
    if site == vehicle.site and not first:
        vehicle.route.actions.append(task)
    else:
        added, position = cheapest_place(run, vehicle, site, first)
        if added == math.inf:
            return False
        if position == len(vehicle.route.ahead):
            vehicle.route.ahead.append(Stop(run.ids[vehicle.vehicle.end]))
        for number in range(max(first, position - 1), position + 1):
            if (visit := vehicle.route.ahead[number]).at == run.ids[site]:
                vehicle.route.ahead[number] = Stop(run.ids[site], (*visit.actions, task))
                break
        else:
            vehicle.route.ahead.insert(position, Stop(run.ids[site], (task,)))
    vehicle.wake()
    return True


def last_round(run: "Run", vehicle: "Ground") -> int | None:
    """The position of the first visit of the route's last round; None if that round has begun."""
    is_depot = run.is_depot
    for position in reversed(range(len(vehicle.route.ahead) - 1)):
        if is_depot[run.index[vehicle.route.ahead[position].at]]:
            return position + 1
    return 0 if vehicle.route.ahead and is_depot[vehicle.site] else None
