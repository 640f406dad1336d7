"""The cost of one run of the engine, beside a bare SimPy loop with one timeout per activity.

python -m benchmarks.engine_speed
"""

import argparse
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Generator

import numpy as np
import simpy

from benchmarks.machine import provenance
from scenarios.model.perturbations import MILD
from scenarios.model.scenario import Scenario
from scenarios.reading.draft import Draft
from sim.engine import Simulator
from sim.events import Replay
from sim.plan import DELIVER, Action, Flight, Plan, Route, Stop

CUSTOMERS, DRONES = 100, 3
TARGET = 6.0
RUNS_A_ROUND = 20


def day() -> tuple[Scenario, Plan]:
    """Customers round a ring. The truck serves every other one, and its drones take turns."""
    rng = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, CUSTOMERS + 1, endpoint=False)
    points = 3000 * np.column_stack([np.cos(angles), np.sin(angles)])
    points += rng.normal(0, 300, points.shape)
    sites = [
        {"id": str(number), "type": "customer" if number else "depot", "x": x, "y": y}
        for number, (x, y) in enumerate(points.tolist())
    ]
    truck = {"name": "truck", "kind": "ground", "speed": 8, "service_time": 60}
    drone = {"name": "drone", "kind": "drone", "carrier": "truck", "count": DRONES, "speed": 15}
    drone |= {"service_time": 45, "launch_time": 30, "recovery_time": 30, "swap_time": 40}
    scenario = Draft({"fleet": [truck, drone | {"endurance": 1800}]}, sites).build()

    stops = [*map(str, range(0, CUSTOMERS + 1, 2)), "0"]
    actions = [[] if site == "0" else [DELIVER] for site in stops]
    flights = []
    for number in range(CUSTOMERS // 2):
        name, customer = f"f{number}", str(2 * number + 1)
        flown_by = f"drone-{number % DRONES + 1}"
        flights.append(Flight(name, flown_by, stops[number], (customer,), stops[number + 2]))
        actions[number].append(Action("launch", name))
        actions[number + 2].insert(0, Action("recover", name))
    route = Route("truck-1", tuple(map(Stop, stops, map(tuple, actions))))
    return scenario, Plan((route,), tuple(flights))


def activities(run: Replay) -> list[list[float]]:
    """Each vehicle's durations. A launch or recovery has two events, but counts once."""
    lanes = defaultdict(list)
    for event in run.events:
        if not (event.activity in ("launch", "recover") and event.vehicle.startswith("drone")):
            lanes[event.vehicle].append(event.end - event.start)
    return list(lanes.values())


def bare_loop(lanes: list[list[float]]) -> None:
    env = simpy.Environment()

    def vehicle(durations: list[float]) -> Generator[simpy.Event, object, None]:
        for duration in durations:
            yield env.timeout(duration)

    for durations in lanes:
        env.process(vehicle(durations))
    env.run()


def seconds_a_run(work: Callable[[int], object]) -> float:
    began = time.process_time()
    for number in range(RUNS_A_ROUND):
        work(number)
    return (time.process_time() - began) / RUNS_A_ROUND


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30, help="times to alternate the two")
    rounds = parser.parse_args().rounds
    scenario, plan = day()
    print(provenance())
    print("\n| policy | activities | engine, ms | bare loop, ms | ratio | target |")
    print("| --- | --- | --- | --- | --- | --- |")
    ratios = []
    for policy in ("blind", "careful"):
        simulator = Simulator(scenario, plan, perturbations=MILD, policy=policy)
        assert simulator.nominal.feasible
        ratios.append(compare(policy, simulator, rounds))
    return 0 if max(ratios) <= TARGET else 1


def compare(policy: str, simulator: Simulator, rounds: int) -> float:
    """Print a row of medians, in CPU time, over runs with mild perturbations."""
    lanes = activities(simulator.run())
    pairs = [
        (seconds_a_run(lambda n: simulator.run(0, n)), seconds_a_run(lambda _: bare_loop(lanes)))
        for _ in range(rounds)
    ]
    engine, bare = (1000 * statistics.median(times) for times in zip(*pairs, strict=True))
    ratio = statistics.median(engine / bare for engine, bare in pairs)
    verdict = f"{TARGET:g}: {'met' if ratio <= TARGET else 'MISSED'}"
    count = sum(map(len, lanes))
    print(f"| {policy} | {count} | {engine:.2f} | {bare:.2f} | {ratio:.1f} | {verdict} |")
    return ratio


if __name__ == "__main__":
    sys.exit(main())
