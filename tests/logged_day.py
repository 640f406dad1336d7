"""A day worked by hand, with its log.

The truck drives round a, b and c. The drone serves d, and the truck waits for it at a.
"""

from sim.observed import observe, read_log
from sim.plan import DELIVER, Action, Flight, Plan, Route, Stop
from tests.builders import drone, scenario, truck

POINTS = {"depot": (0, 0), "a": (300, 0), "b": (300, 400), "c": (0, 400), "d": (0, -400)}
PLAN = Plan(
    (
        Route(
            "truck-1",
            (
                Stop("depot", (Action("launch", "f1"),)),
                Stop("a", (DELIVER, Action("recover", "f1"))),
                Stop("b", (DELIVER,)),
                Stop("c", (DELIVER,)),
                Stop("depot"),
            ),
        ),
    ),
    (Flight("f1", "drone-1", "depot", ("d",), "a"),),
)
ROWS = [
    "5,drone-1,launch,depot",
    "5,truck-1,depart,depot",
    "205,drone-1,arrive,d",
    "215,drone-1,deliver,d",
    "305,truck-1,arrive,a",
    "315,truck-1,deliver,a",
    "465,drone-1,arrive,a",
    "470,drone-1,recover,a",
    "470,truck-1,depart,a",
    "870,truck-1,arrive,b",
    "880,truck-1,deliver,b",
    "880,truck-1,depart,b",
    "1180,truck-1,arrive,c",
    "1190,truck-1,deliver,c",
    "1190,truck-1,depart,c",
    "1590,truck-1,arrive,depot",
]
MAKESPAN = 1590
HEADER = "time,vehicle,event,site"


def day(points=POINTS, endurance=600, **tables):
    times = {"service_time": 10, "launch_time": 5, "recovery_time": 5, "swap_time": 20}
    carried = drone(carrier="truck", endurance=endurance, **times)
    return scenario(points, truck(service_time=10), carried, **tables)


def write_rows(folder, rows, header=HEADER, name="log.csv"):
    (folder / name).write_text("\n".join([header, *rows]) + "\n")
    return folder / name


def observed(folder, rows, now, scenario=None, plan=PLAN):
    scenario = scenario or day()
    return observe(scenario, plan, read_log(write_rows(folder, rows), scenario), now)
