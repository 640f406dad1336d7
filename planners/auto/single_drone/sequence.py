"""A day as one sequence of sites, each with a role.

Truck and drone are together at a *meeting*. A *stage* runs from one meeting to the next: the truck
takes its own sites in order, and the drone flies to the others, or rides along if there are none.
"""

from typing import NamedTuple

import numpy as np

from planners.auto.single_drone.problem import PARCELS, SECONDS, WEIGHT, Problem
from planners.kernel import inner_kernel
from planners.plan_builder import PlanBuilder
from scenarios.arrays import Ints
from scenarios.model.scenario import Scenario
from sim.plan import DELIVER, Action, Plan

TRUCK, DRONE, MEETING, BARE_MEETING = range(4)
"""At a bare meeting nothing is delivered: a depot, a revisit, or the end of a loop at one stop."""


class Sequence(NamedTuple):
    site: Ints
    role: Ints


@inner_kernel
def time_stage(problem: Problem, day: Sequence, start: int, final: int) -> tuple[int, float]:
    """Where the stage from ``start`` ends, and its seconds: infinite if it breaks a rule.

    While the search is hot, waits count in part and the endurance may be overrun at a price.
    """
    limits = problem.limits[0]
    truck_at = drone_at = day.site[start]
    driving = distance = dropping = parcels = payload = 0.0
    end, flies = start + 1, False
    while day.role[end] < MEETING:
        site = day.site[end]
        if day.role[end] == TRUCK:
            driving += problem.roads[truck_at, site] if site != truck_at else np.inf
            truck_at = site
        else:
            distance += problem.air[drone_at, site]
            dropping += problem.drops[site, SECONDS]
            parcels += problem.drops[site, PARCELS]
            payload += problem.drops[site, WEIGHT]
            drone_at, flies = site, True
        end += 1
    site = day.site[end]
    if site == truck_at:
        # The route's first and last stop are two stops, even if the truck never leaves.
        if not (flies and site == day.site[start] and (limits.loops or end - start == final)):
            return end, np.inf
    elif day.role[end] == BARE_MEETING and end != final and not limits.revisits:
        return end, np.inf
    else:
        driving += problem.roads[truck_at, site]
    if not flies:
        return end, driving * (1 + limits.travel_price)
    flying = (distance + problem.air[drone_at, site]) * limits.pace + dropping + limits.hop
    alone = end == final and limits.lands_alone
    airborne = max(flying, driving) if limits.hovers and not alone else flying
    if parcels > limits.capacity or payload > limits.max_payload or flying + driving == np.inf:
        return end, np.inf
    seconds = limits.launch_time + max(flying, driving) - limits.relief * abs(flying - driving)
    seconds += limits.flight_price + limits.travel_price * (driving + flying)
    if airborne > limits.endurance:
        seconds += (airborne - limits.endurance) * limits.overrun
    return end, seconds + (0.0 if alone else limits.recovery_time)


@inner_kernel
def copy_stage(problem: Problem, source: Sequence, copy: Sequence, start: int, end: int) -> None:
    """Copy a stage with the truck's and the drone's sites merged by their times of arrival.

    That changes no plan, but any cut through the stage then leaves the two about level.
    """
    limits, site, role = problem.limits[0], source.site, source.role
    truck = drone = start
    truck_time = drone_time = 0.0
    next_truck = next_drone = start + 1
    for place in range(start + 1, end):
        while next_truck < end and role[next_truck] != TRUCK:
            next_truck += 1
        while next_drone < end and role[next_drone] != DRONE:
            next_drone += 1
        drives = truck_time + problem.roads[site[truck], site[next_truck]]
        flies = drone_time + problem.air[site[drone], site[next_drone]] * limits.pace + limits.hop
        if next_drone == end or (next_truck < end and drives <= flies):
            truck, truck_time, next_truck = next_truck, drives, next_truck + 1
            copy.site[place], copy.role[place] = site[truck], TRUCK
        else:
            drone, drone_time, next_drone = next_drone, flies, next_drone + 1
            copy.site[place], copy.role[place] = site[drone], DRONE
    copy.site[end], copy.role[end] = site[end], role[end]


def sequence_plan(scenario: Scenario, day: Sequence) -> Plan:
    """The plan that a whole sequence stands for."""
    builder, drone = PlanBuilder(scenario), scenario.carried_drones[0]
    sites, roles = day.site.tolist(), day.role.tolist()
    stops: list[tuple[int, list[Action]]] = [(sites[0], [])]
    (origin, launching), serves = stops[0], []
    for place, (site, role) in enumerate(zip(sites[1:], roles[1:], strict=True), start=2):
        is_last = place == len(sites)
        if role == DRONE:
            serves.append(site)
            continue
        if site != stops[-1][0] or (is_last and len(stops) == 1):
            stops.append((site, []))
        actions = stops[-1][1]
        if role != TRUCK:
            if serves:
                flight = builder.add_flight(drone, origin, serves, site)
                launching.append(Action("launch", flight))
                if not (is_last and scenario.rules.land_at_depot):
                    actions.append(Action("recover", flight))
            origin, launching, serves = site, actions, []
        if role != BARE_MEETING:
            actions.append(DELIVER)
    builder.add_route(scenario.ground_vehicles[0], stops)
    return builder.plan()
