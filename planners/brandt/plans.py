"""The plan of a feasible routing."""

from collections import defaultdict

from planners.brandt.schedule import evaluate, new_schedule
from planners.driver import Snapshot
from planners.plan_builder import PlanBuilder
from planners.tandem.problem import START, Tandem, flight_time
from planners.tandem.routing import Routing, duplicate, stops_of, triplets_of
from scenarios.model.scenario import Scenario, Vehicle
from sim.plan import DELIVER, Action, Plan


def snapshot_of(scenario: Scenario, tandem: Tandem, routing: Routing) -> Snapshot:
    kept = duplicate(routing)
    return lambda: _plan(scenario, tandem, kept)


def _plan(scenario: Scenario, tandem: Tandem, routing: Routing) -> Plan:
    schedule = new_schedule(tandem)
    evaluate(tandem, routing, schedule)
    launched = defaultdict(list)
    # Shortest first, so that no drone which loops back hovers while a slower one is awaited.
    for launch, *rest in sorted(triplets_of(routing), key=lambda row: flight_time(tandem, *row)):
        launched[launch].append(rest)
    builder, sites = PlanBuilder(scenario), tandem.sites.tolist()
    aboard = list(scenario.carried_drones)
    expected: dict[int, list[tuple[str, Vehicle]]] = defaultdict(list)

    def recover_at(node: int) -> list[Action]:
        landing = expected.pop(node, [])
        aboard.extend(drone for _, drone in landing)
        return [Action("recover", flight) for flight, _ in landing]

    stops = []
    for position, node in enumerate(stops_of(routing)[:-1]):
        actions = [] if node == START else [*recover_at(node), DELIVER]
        held = schedule.hold[position] - tandem.launch_time * len(launched[node])
        not_before = float(held) if held > 0 else None
        for customer, landing in launched[node]:
            drone = aboard.pop(0)
            flight = builder.add_flight(drone, sites[node], [sites[customer]], sites[landing])
            expected[landing].append((flight, drone))
            actions.append(Action("launch", flight, not_before))
        stops.append((sites[node], actions + recover_at(node)))
    builder.add_route(scenario.ground_vehicles[0], [*stops, (sites[-1], [])])
    return builder.plan()
