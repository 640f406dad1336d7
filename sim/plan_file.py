"""Reading and writing plan files."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from scenarios.errors import suggestion, warn
from scenarios.files.text_files import read_json
from scenarios.files.writing import write_text
from scenarios.model.key_types import Name, Names
from scenarios.model.scenario import Scenario
from scenarios.model.table_model import TableModel
from scenarios.model.units import Seconds
from scenarios.model.validation import check_version, validate
from sim.plan import Action, Flight, Plan, Route, Stop
from sim.plan_names import check_names

FORMAT = "truckwing-plan"
VERSION = 2
# Some languages write an empty list as null.
_OR_NULL = BeforeValidator(lambda items: () if items is None else items)


class ActionEntry(TableModel):
    """One thing that a ground vehicle does at a stop."""

    type: Literal["deliver", "launch", "recover", "break"]
    flight: Name | None = None
    not_before: Seconds | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needs_flight = self.type in ("launch", "recover")
        if self.flight is not None and not needs_flight:
            raise ValueError(f"a {self.type} action takes no flight, but names {self.flight!r}")
        if self.flight is None and needs_flight:
            raise ValueError(f"a {self.type} action needs a flight")
        return self


class StopEntry(TableModel):
    """A site on a route, and the actions there in order."""

    at: Name
    actions: Annotated[tuple[ActionEntry, ...], _OR_NULL] = ()


class RouteEntry(TableModel):
    """A ground vehicle's day, from a depot stop to a depot stop."""

    vehicle: Name
    start: Seconds | None = None
    stops: tuple[StopEntry, ...]


class FlightEntry(TableModel):
    """A drone's trip on one battery."""

    id: Name
    drone: Name
    origin: Name = Field(alias="from")
    serves: Names
    to: Name
    not_before: Seconds | None = None


class PlanFile(TableModel):
    """A whole plan file. Other keys are provenance."""

    model_config = ConfigDict(extra="allow")

    format: Literal["truckwing-plan"]
    version: Literal[1, 2] = 1
    routes: Annotated[tuple[RouteEntry, ...], _OR_NULL] = ()
    flights: Annotated[tuple[FlightEntry, ...], _OR_NULL] = ()


def read_plan(path: Path | str, scenario: Scenario | None = None) -> Plan:
    """The plan in a file. Raises InputError if it is malformed or names what the scenario lacks."""
    return plan_from_document(read_json(path), scenario, source=path)


def plan_from_document(
    document: object, scenario: Scenario | None = None, *, source: object = "plan"
) -> Plan:
    """The plan in a parsed plan file. Error messages begin with ``source``."""
    check_version(document, source, VERSION)
    file = validate(PlanFile, document, source)
    provenance = dict(file.model_extra or {})
    for key in sorted({"routes", "flights"} - file.model_fields_set):
        for other in provenance:
            if "did you mean" in (hint := suggestion(other, [key])):
                warn(f"{source}: the key {other!r} is not used{hint}")
    routes = (Route(r.vehicle, tuple(map(_stop, r.stops)), r.start) for r in file.routes)
    flights = (Flight(f.id, f.drone, f.origin, f.serves, f.to, f.not_before) for f in file.flights)
    plan = Plan(tuple(routes), tuple(flights), provenance)
    check_names(plan, scenario, source)
    return plan


def _stop(entry: StopEntry) -> Stop:
    return Stop(entry.at, tuple(Action(a.type, a.flight, a.not_before) for a in entry.actions))


def plan_document(plan: Plan) -> dict[str, Any]:
    """The plan as the JSON value of its file."""
    return {
        "format": FORMAT,
        "version": _version_of(plan),
        **{key: v for key, v in plan.provenance.items() if key not in PlanFile.model_fields},
        "routes": [_route_entry(route) for route in plan.routes],
        "flights": [_flight_entry(flight) for flight in plan.flights],
    }


def _version_of(plan: Plan) -> int:
    """The oldest that can hold the plan."""
    actions = (a for route in plan.routes for stop in route.stops for a in stop.actions)
    is_new = (
        any(route.start is not None for route in plan.routes)
        or any(flight.not_before is not None for flight in plan.flights)
        or any(action.type == "break" for action in actions)
    )
    return VERSION if is_new else 1


def _given(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _route_entry(route: Route) -> dict[str, Any]:
    stops = [_stop_entry(stop) for stop in route.stops]
    return _given(vehicle=route.vehicle, start=route.start, stops=stops)


def _stop_entry(stop: Stop) -> dict[str, Any]:
    actions = [_given(type=a.type, flight=a.flight, not_before=a.not_before) for a in stop.actions]
    return {"at": stop.at, "actions": actions}


def _flight_entry(flight: Flight) -> dict[str, Any]:
    return {
        "id": flight.id,
        "drone": flight.drone,
        "from": flight.origin,
        "serves": list(flight.serves),
        "to": flight.destination,
        **_given(not_before=flight.not_before),
    }


def plan_text(plan: Plan) -> str:
    """The plan's file, with a line for each stop and each flight, to be edited by hand."""
    document = plan_document(plan)
    routes = [_route_text(route) for route in document.pop("routes")]
    flights = [_line(flight) for flight in document.pop("flights")]
    entries = [f"{_line(key)}: {_line(value)}" for key, value in document.items()]
    entries += [f'"routes": {_list_text(routes, 2)}', f'"flights": {_list_text(flights, 2)}']
    return "{\n  " + ",\n  ".join(entries) + "\n}\n"


def _route_text(route: Mapping[str, Any]) -> str:
    stops = _list_text([_line(stop) for stop in route["stops"]], 4)
    head = _line({key: value for key, value in route.items() if key != "stops"})
    return f'{head[:-1]}, "stops": {stops}}}'


def _list_text(items: list[str], indent: int) -> str:
    margin = " " * indent
    lines = ",\n".join(f"{margin}  {item}" for item in items)
    return f"[\n{lines}\n{margin}]" if items else "[]"


def _line(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def write_plan(plan: Plan, path: Path | str) -> None:
    """Write the plan whole or not at all. The same plan always gives the same bytes."""
    write_text(Path(path), plan_text(plan))


def plan_schema() -> dict[str, Any]:
    """The JSON Schema of a plan file."""
    return PlanFile.model_json_schema()
