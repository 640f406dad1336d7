"""Reading a plan off the search's nodes."""

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from planners.auto.carried.loading import Loaded
from planners.auto.carried.outset import Lane
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    BREAK,
    DELIVER,
    FINISH,
    LAUNCH,
    NONE,
    RECOVER,
    ROUNDING,
    Records,
)
from planners.driver import Snapshot
from scenarios.arrays import Ints
from sim import plan
from sim.plan import Action, Flight, Plan, Route, Stop

LINKS = ("kind", "site", "next", "fleet", "partner", "drop", "fresh")


def snapshot_of(loaded: Loaded, nodes: Records) -> Snapshot:
    """A twentieth of the nodes' size, since the driver keeps one for every improvement."""
    used = np.flatnonzero(nodes["kind"])
    links = np.array([nodes[name][used] for name in LINKS], np.min_scalar_type(-len(nodes)))
    return partial(_read_plan, loaded, used.astype(links.dtype), links, _holds(loaded, nodes))


def _holds(loaded: Loaded, nodes: Records) -> dict[int, float]:
    """The times that the plan must state: by the node of a launch, or of a route's first stop."""
    routes = loaded.routes
    starts = nodes["leaves"][routes["finish"]]
    held = np.flatnonzero(
        (nodes["kind"] == LAUNCH) & (nodes["hold"] > 0) & (nodes["route"] != NONE)
    )
    hold, before = nodes["hold"][held], nodes["prev"][held]
    ready = np.maximum(nodes["end"][before], starts[nodes["route"][held]] + nodes["lead"][before])
    binds = hold > ready * (1 + ROUNDING)
    is_late = starts > routes["earliest"] * (1 + ROUNDING) + ROUNDING
    return dict(zip(held[binds].tolist(), hold[binds].tolist(), strict=True)) | dict(
        zip(routes["first"][is_late].tolist(), starts[is_late].tolist(), strict=True)
    )


def _read_plan(loaded: Loaded, used: Ints, links: Ints, holds: dict[int, float]) -> Plan:
    """The whole day: what the outset fixes, then what the nodes hold."""
    outset = loaded.outset
    table = np.zeros((len(LINKS), len(loaded.nodes)), np.int64)
    table[:, used] = links
    columns = dict(zip(LINKS, table.tolist(), strict=True)) | {"hold": holds}
    chains = [list(_chain(columns, first)) for first in loaded.routes["first"].tolist()]
    flights = _flights(loaded, columns, chains)
    routes = [
        Route(
            lane.vehicle.name,
            _stops(loaded, columns, flights, lane, chain),
            holds.get(chain[0], lane.planned_start),
        )
        for lane, chain in zip(outset.lanes, chains, strict=True)
        if not lane.vehicle.fleet.is_drone
    ]
    driven = [
        route
        for route, lane in zip(routes, outset.lanes, strict=False)
        if len(lane.past) > 1 or any(stop.actions for stop in route.stops)
    ]
    new = [flight for end, flight in flights.items() if end not in loaded.airborne]
    return Plan((*driven, *outset.fixed.routes), (*outset.fixed.flights, *new))


def _chain(columns: dict[str, Any], at: int) -> Iterator[int]:
    while at != NONE and columns["kind"][at] != FINISH:
        yield at
        at = columns["next"][at]


def _flights(loaded: Loaded, columns: dict[str, Any], chains: list[list[int]]) -> dict[int, Flight]:
    """The flights by their recovery nodes, each flown by a fresh drone or the first one back."""
    outset, ids = loaded.outset, loaded.outset.scenario.sites.ids
    fleets, site = list(outset.scenario.fleets), columns["site"]
    taken = {flight.id for flight in (*outset.fixed.flights, *outset.superseded)}
    known = {(f.origin, f.serves, f.destination): f.id for f in outset.superseded}
    names = (name for number in count(1) if (name := f"f{number}") not in taken)
    aboard: dict[tuple[int, str, bool], deque[str]] = defaultdict(deque)
    for number, lane in enumerate(outset.lanes):
        for drone in (*lane.unflown, *(drone for _, drone in lane.recovered)):
            aboard[number, drone.fleet.name, drone in lane.unflown].append(drone.name)
    flights = dict(loaded.airborne)
    remaining = [
        deque(a for a in chain if columns["kind"][a] in (LAUNCH, RECOVER)) for chain in chains
    ]
    while any(remaining):
        for number, ends in enumerate(remaining):
            # A recovery waits its turn until the other vehicle's launch has named the drone.
            while ends and (columns["kind"][ends[0]] == LAUNCH or ends[0] in flights):
                at = ends.popleft()
                is_fresh = at not in flights and bool(columns["fresh"][at])
                hangar = aboard[number, fleets[columns["fleet"][at]], is_fresh]
                if at in flights:
                    hangar.append(flights[at].drone)
                    continue
                end = columns["partner"][at]
                serves = tuple(ids[drop] for drop in _chain(columns, columns["drop"][at]))
                way = ids[site[at]], serves, ids[site[end]]
                name = known.pop(way) if way in known else next(names)
                holds, not_before = columns["hold"], None
                if outset.lanes[number].vehicle.fleet.is_drone:
                    first, second = chains[number][:2]
                    not_before = holds.get(at, holds.get(first) if at == second else None)
                flights[end] = Flight(name, hangar.popleft(), *way, not_before)
    return flights


def _stops(
    loaded: Loaded,
    columns: dict[str, Any],
    flights: dict[int, Flight],
    lane: Lane,
    chain: list[int],
) -> tuple[Stop, ...]:
    ids = loaded.outset.scenario.sites.ids
    stops: list[tuple[str, list[Action]]] = []
    for at in chain:
        kind = columns["kind"][at]
        if kind == ARRIVE:
            stops.append((ids[columns["site"][at]], []))
        elif kind == DELIVER:
            stops[-1][1].append(plan.DELIVER)
        elif kind == BREAK:
            stops[-1][1].append(plan.BREAK)
        elif kind == RECOVER:
            stops[-1][1].append(Action("recover", flights[at].id))
        else:
            flight = flights[columns["partner"][at]]
            stops[-1][1].append(Action("launch", flight.id, columns["hold"].get(at)))
    if lane.has_ended and len(stops) == 2 and not stops[1][1]:
        launches = any(action.type == "launch" for action in stops[0][1])
        if loaded.outset.scenario.rules.return_to_launch or not launches:
            stops.pop()
    if lane.past:
        stops[0][1][:0] = lane.past[-1].actions
    return (*lane.past[:-1], *(Stop(at, tuple(actions)) for at, actions in stops))
