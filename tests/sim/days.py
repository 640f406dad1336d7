"""Days on a line, small enough to work by hand. Trucks do 1 m/s and drones 2 m/s."""

from scenarios.model.perturbations import Perturbations
from sim.engine import Simulator
from sim.plan import Action, Flight, Plan, Route, Stop
from tests import builders


def line(places, *fleets, **tables):
    """Places are {id: x} or {id: (x, {column: value})}. There is a depot at 0."""
    points = {
        name: (x[0], 0, x[1]) if isinstance(x, tuple) else (x, 0)
        for name, x in {"depot": 0, **places}.items()
    }
    return builders.scenario(points, *fleets, **tables)


def carried(**keys):
    return builders.drone(carrier="truck", **keys)


def plan(*parts):
    """From lines such as ``truck-1: depot +f1, a * -f1@90, depot`` and ``f1 drone-1: depot b a``.

    ``*`` delivers, ``+`` launches, ``-`` recovers and ``z`` takes the break. ``@`` gives a
    ``not_before`` or, after a ground vehicle's name, its start.
    """
    routes, flights = [], []
    for part in parts:
        head, body = part.split(": ")
        head, _, time = head.partition("@")
        time = float(time) if time else None
        if " " in head:
            origin, *serves, to = body.split()
            flights.append(Flight(*head.split(), origin, tuple(serves), to, time))
        else:
            stops = (stop.split() for stop in body.split(", "))
            stops = tuple(Stop(at, tuple(map(_action, actions))) for at, *actions in stops)
            routes.append(Route(head, stops, time))
    return Plan(tuple(routes), tuple(flights))


def _action(text):
    flight, _, time = text[1:].partition("@")
    kind = {"*": "deliver", "+": "launch", "-": "recover", "z": "break"}[text[0]]
    return Action(kind, flight or None, float(time) if time else None)


def lane(day, vehicle):
    """A vehicle's activities that take time, as (activity, start, end)."""
    return [
        (event.activity, round(event.start, 3), round(event.end, 3))
        for event in day.events
        if event.vehicle == vehicle and event.end - event.start > 1e-4
    ]


def servers(day):
    return {event.site: event.vehicle for event in day.events if event.activity == "deliver"}


def kinds(day):
    return [taken.kind for taken in day.contingencies]


def simulator(scenario, plan, policy="blind", replanner=None, state=None, **perturbations):
    table = Perturbations(**perturbations)
    return Simulator(
        scenario, plan, perturbations=table, policy=policy, replanner=replanner, state=state
    )


def disturbed(*arguments, **keys):
    return simulator(*arguments, **keys).run()
