"""Whether a plan's names mean anything. One whose names do not is malformed, not infeasible."""

from collections.abc import Iterator

from scenarios.errors import MOST_LISTED, Mistakes, suggestion
from scenarios.model.scenario import Scenario
from sim.plan import Plan

# Suggestions are slow among thousands of sites, and of no use for a plan of another scenario.
MOST_SUGGESTED = MOST_LISTED // 10


def check_names(plan: Plan, scenario: Scenario | None, source: object = "plan") -> None:
    """Raise InputError listing each name that is repeated or, given a scenario, unknown."""
    mistakes = Mistakes(source)
    for fault in _repeats(plan):
        mistakes.add(fault)
    known = {"flight": {flight.id for flight in plan.flights}}
    if scenario:
        known["site"] = set(scenario.sites.ids)
        known["ground vehicle"] = {vehicle.name for vehicle in scenario.ground_vehicles}
        known["drone"] = set(scenario.vehicles) - known["ground vehicle"]
    for kind, name, place in _names(plan):
        if kind in known and name not in known[kind]:
            owner = "plan" if kind == "flight" else "scenario"
            hint = suggestion(name, sorted(known[kind])) if len(mistakes) < MOST_SUGGESTED else ""
            mistakes.add(f"{place} = {name!r}: the {owner} has no such {kind}{hint}")
    mistakes.raise_any()


def _repeats(plan: Plan) -> Iterator[str]:
    for table, key, names in (
        ("routes", "vehicle", [route.vehicle for route in plan.routes]),
        ("flights", "id", [flight.id for flight in plan.flights]),
    ):
        first: dict[str, int] = {}
        for number, name in enumerate(names):
            if first.setdefault(name, number) != number:
                yield f"{table}[{number}].{key} = {name!r}: {table}[{first[name]}] has the same"


def _names(plan: Plan) -> Iterator[tuple[str, str, str]]:
    """Each use of a name: what it should name, the name, and its place in the file."""
    for number, route in enumerate(plan.routes):
        yield "ground vehicle", route.vehicle, f"routes[{number}].vehicle"
        for position, stop in enumerate(route.stops):
            place = f"routes[{number}].stops[{position}]"
            yield "site", stop.at, f"{place}.at"
            for order, action in enumerate(stop.actions):
                if action.type in ("launch", "recover"):
                    yield "flight", action.flight or "", f"{place}.actions[{order}].flight"
    for number, flight in enumerate(plan.flights):
        yield "drone", flight.drone, f"flights[{number}].drone"
        yield "site", flight.origin, f"flights[{number}].from"
        for order, customer in enumerate(flight.serves):
            yield "site", customer, f"flights[{number}].serves[{order}]"
        yield "site", flight.destination, f"flights[{number}].to"
