"""A day small enough to work by hand, for tests of what is drawn and exported.

=========  ==================================  ==============================================
seconds    truck-1, at 10 m/s                  drone-1, at 20 m/s
=========  ==================================  ==============================================
0-10       launches f1 at the depot            is launched
10-130     drives to a                         flies to c until 55, delivers until 85
130-150    delivers at a                       flies to a, from 85 to 160
150-170    waits until 160, then recovers f1   is recovered, with 1 - 150/400 of its battery
170-220    drives to b                         rides
220-240    delivers at b                       rides
240-370    drives to the depot                 rides
=========  ==================================  ==============================================
"""

from dataclasses import replace

import truckwing
from planners.protocol import Improvement, Solution
from sim.plan import DELIVER, Action, Flight, Plan, Route, Stop
from tests import builders

POINTS = {"depot": (0, 0), "a": (1200, 0), "b": (1200, 500), "c": (0, 900)}
POSITIONS = [
    ("truck-1", 5, (0, 0)),
    ("truck-1", 70, (600, 0)),
    ("truck-1", 155, (1200, 0)),
    ("truck-1", 305, (600, 250)),
    ("drone-1", 25, (0, 300)),
    ("drone-1", 70, (0, 900)),
    ("drone-1", 110, (400, 600)),
    ("drone-1", 195, (1200, 250)),
    ("drone-1", 370, (0, 0)),
]
HOSTILE = """</script><img src=x onerror="window.hacked=1">"""


def scenario(*, a="a", b="b", c="c", truck="truck", endurance=400, **tables):
    """The customers and the truck's fleet can be given other names."""
    return builders.scenario(
        dict(zip(("depot", a, b, c), POINTS.values(), strict=True)),
        builders.truck(name=truck, speed=10, service_time=20),
        builders.drone(
            carrier=truck,
            speed=20,
            service_time=30,
            launch_time=10,
            recovery_time=10,
            endurance=endurance,
        ),
        **{"name": "Worked day", **tables},
    )


def plan_for(day):
    _, a, b, c = day.sites.ids
    stops = (
        Stop("depot", (Action("launch", "f1"),)),
        Stop(a, (DELIVER, Action("recover", "f1"))),
        Stop(b, (DELIVER,)),
        Stop("depot"),
    )
    route = Route(day.ground_vehicles[0].name, stops)
    return Plan((route,), (Flight("f1", "drone-1", "depot", (c,), a),))


def ground_plan():
    """120 + 50 + 126.5 + 90 s of driving and 60 s of service."""
    stops = (Stop("depot"), *(Stop(site, (DELIVER,)) for site in "abc"), Stop("depot"))
    return Plan((Route("truck-1", stops),))


def replayed(**changes):
    day = scenario(**changes)
    return truckwing.replay(day, plan_for(day))


def stressed(**changes):
    day = scenario(**changes)
    return truckwing.stress(day, plan_for(day), runs=40, workers=1)


def compared(name="with the drone"):
    day = scenario()
    plans = {"truck alone": ground_plan(), name: plan_for(day), "nothing": Plan()}
    return truckwing.compare(day, plans, runs=40, workers=1)


def swept():
    """Made-up figures, out of order, with one point that failed."""
    makespans = {(4, "10 m/s"): 700, (1, "10 m/s"): 1000, (2, "10 m/s"): None}
    makespans |= {(4, "20 m/s"): 610, (1, "20 m/s"): 900, (2, "20 m/s"): 750}
    rows = [
        {"fleet.drone.count": count, "fleet.drone.speed": speed, "feasible": bool(makespan)}
        | {"makespan": makespan, "error": None if makespan else f"no plan for {HOSTILE}"}
        for (count, speed), makespan in makespans.items()
    ]
    grid = {"fleet.drone.count": [4, 1, 2], "fleet.drone.speed": ["10 m/s", "20 m/s"]}
    return truckwing.Sweep(scenario(), grid, rows)


def searched():
    """A search that went from the truck alone to the worked plan."""
    result = replayed()
    history = (Improvement(0, 0.0, 446.5, ground_plan()), Improvement(80, 0.2, 370, result.plan))
    solution = Solution(result.plan, 370, history)
    return replace(result, planner="auto", solution=solution, ground_makespan=446.5)


def under_way(folder):
    """At 200 s. The truck left the depot 30 s late, and so it will be 20 s late from a on."""
    log = folder / "log.csv"
    log.write_text(
        "time,vehicle,event,site\n10,drone-1,launch,depot\n40,truck-1,depart,depot\n"
        "85,drone-1,deliver,c\n160,truck-1,arrive,a\n180,truck-1,deliver,a\n"
        "190,drone-1,recover,a\n190,truck-1,depart,a\n"
    )
    day = scenario()
    return truckwing.twin(day, plan_for(day), log, at=200)
