"""A run as a day under way."""

from collections.abc import Iterable, Iterator

from sim.engine.drone import Drone
from sim.engine.ground import Ground
from sim.plan import Action, Flight, Plan, Route, Stop
from sim.state import DayState, DroneState, GroundState


def snapshot(run: "Run", now: float, *, committed: bool = False) -> DayState:
    """The state, with the plan as contingencies have left it.

    With ``committed``, each action in hand counts as done at its end, so no new plan can undo it.
    """
    routes, ground, delivered = [], {}, set(run.delivered)
    for name, vehicle in run.grounds.items():
        stops, ground[name] = _route(run, vehicle, now, committed)
        if len(stops) > 1 or stops[0].actions:
            routes.append(Route(name, stops, getattr(run.agenda.routes.get(name), "start", None)))
        if committed and any(task.type == "deliver" for task in vehicle.route.doing):
            delivered.add(vehicle.site_id)
    set_aside = {run.ids[site] for sites in run.parcels.values() for site in sites}
    set_aside |= run.first_state.set_aside | (run.given_up.keys() - run.delivered)
    holder = {site: name for site, name in _holders(run, committed) if site not in delivered}
    flights = tuple(flight for drone in run.drones.values() for flight in _flights(drone))
    return DayState(
        now=now,
        plan=Plan(tuple(routes), flights, run.agenda.plan.provenance),
        ground=ground,
        drones={
            name: _drone_state(run, drone, now, committed) for name, drone in run.drones.items()
        },
        delivered=frozenset(delivered - set_aside),
        holder={site: name for site, name in holder.items() if site not in set_aside},
        set_aside=frozenset(set_aside),
    )


def _route(
    run: "Run", vehicle: Ground, now: float, committed: bool
) -> tuple[tuple[Stop, ...], GroundState]:
    run = run

    def to_come(tasks: Iterable[Action]) -> tuple[Action, ...]:
        return tuple(t for t in tasks if t.flight not in run.called_off)

    stops = [
        Stop(at, tuple(done))
        for at, done in (*vehicle.route.passed, (vehicle.route.at, vehicle.route.done))
    ]
    position, done, since = len(stops) - 1, len(stops[-1].actions), vehicle.since
    is_in_vain = vehicle.site_id in run.given_up
    doing = tuple(t for t in vehicle.route.doing if not (t.type == "deliver" and is_in_vain))
    if committed and vehicle.route.doing:
        done, since = done + len(doing), max(now, vehicle.until)
    stops[-1] = Stop(vehicle.site_id, stops[-1].actions + doing + to_come(vehicle.route.actions))
    for site, tasks in ((run.index[s.at], s.actions) for s in vehicle.route.ahead):
        if to_come(tasks) or not tasks or run.is_depot[site]:
            stops.append(Stop(run.ids[site], to_come(tasks)))
    return tuple(stops), GroundState(position, vehicle.arrived, done, since, vehicle.failed)


def _flights(drone: Drone) -> list[Flight]:
    under_way = [] if drone.phase in ("idle", "out") else [drone.progress.course]
    return [
        *(each.flight for each in drone.flown),
        *(course.flight for course in (*under_way, *drone.queue)),
    ]


def _drone_state(run: "Run", drone: Drone, now: float, committed: bool) -> DroneState:
    done, ends = len(drone.flown), tuple(each.ended for each in drone.flown)
    if committed and drone.phase == "launching":
        leaves = max(now, drone.until)
        return DroneState(done, None, leaves, 0, leaves, False, False, drone.battery.level, ends)
    if committed and drone.phase == "recovering":
        ends = (*ends, drone.until)
        return DroneState(
            done + 1, drone.progress.course.recoverer, since=drone.until, recoveries=ends
        )
    if drone.phase in ("idle", "launching", "out"):
        failed = drone.phase == "out"
        return DroneState(
            done,
            drone.aboard,
            since=drone.since,
            failed=failed,
            recoveries=ends,
            used=tuple(each.used for each in drone.flown),
        )
    return DroneState(
        flights_done=done,
        left_at=drone.progress.left_at,
        served=drone.progress.served,
        since=drone.since,
        arrived=drone.progress.arrived,
        battery=drone.battery.level,
        recoveries=ends,
        used=tuple(each.used for each in drone.flown),
    )


def _holders(run: "Run", committed: bool) -> Iterator[tuple[str, str]]:
    """Pairs of a customer and who holds its parcels. Of two for one customer, the later holds."""
    for vehicle in run.grounds.values():
        if not (vehicle.arrived and run.is_depot[vehicle.site]):
            yield from ((site, vehicle.name) for site in _load(run, vehicle))
    for vehicle in run.grounds.values():
        yield from ((site, vehicle.name) for site in vehicle.cargo)
    for drone in run.drones.values():
        if drone.phase == "flying":
            yield from (
                (site, drone.name)
                for site in drone.progress.course.flight.serves[drone.progress.served :]
            )
        elif committed and drone.phase == "launching":
            yield from ((site, drone.name) for site in drone.progress.course.flight.serves)


def _load(run: "Run", vehicle: Ground) -> Iterator[str]:
    """The customers that a vehicle serves or launches flights to before its next depot."""
    run = run
    for site, tasks in (
        (vehicle.site, (*vehicle.route.doing, *vehicle.route.actions)),
        *((run.index[s.at], s.actions) for s in vehicle.route.ahead),
    ):
        if run.is_depot[site]:
            return
        for task in tasks:
            if task.type == "deliver":
                yield run.ids[site]
            elif task.type == "launch" and task.flight not in run.called_off:
                yield from run.courses[task.flight].flight.serves
