"""The papers' problems are all within version 1 of the scenario. What came later lies outside.

The rule names the keys that are known to be inside, so a key that is added to the model is refused
until someone decides otherwise.
"""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel

from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario

_FLEET_KEYS = {
    *("name", "kind", "carrier", "count", "depots", "speed", "service_time", "capacity", "end"),
    *("reload_time", "profile", "gross_weight", "launch_time", "recovery_time", "swap_time"),
    *("takeoff_time", "landing_time", "endurance", "battery", "power", "spare_batteries"),
    "charge_time",
}
_RULES = {
    *("return_to_launch", "change_vehicle", "land_at_depot", "revisit", "wait_in_air"),
    *("wait_for_drones", "flights_per_stop", "stop_order"),
}
PRICES = ("fixed_cost", "cost_per_km", "cost_per_hour", "cost_per_flight")
"""Under the aim of the makespan these bar no plan, and change no plan's makespan."""
_ONLY_REPORTED = {*PRICES, "co2_per_km"}
_ONLY_FOR_DISTURBED_DAYS = {"risk", "on_time"}


def no_later_keys(scenario: Scenario) -> str | None:
    """The check that no key beyond version 1 bears on which plans are allowed, or which is best."""
    for key, use in _later_keys(scenario):
        return f"its problem has no {key}, and {use}"
    return None


def _later_keys(scenario: Scenario) -> Iterator[tuple[str, str]]:
    for key, value in _changed(scenario.objective, _ONLY_FOR_DISTURBED_DAYS):
        yield "aim but the makespan", f"objective.{key} is {as_written(value)}"
    for fleet in scenario.settings.fleet:
        if scenario.vehicles_of(fleet):
            for key, _ in _changed(fleet, _FLEET_KEYS | _ONLY_REPORTED | _idle(scenario, fleet)):
                yield key, f"{fleet.name!r} sets it"
    sites, carried = scenario.sites, bool(scenario.carried_drones)
    if carried:
        # A fixed order at stops already bars flights between depots.
        implied = {"depot_to_depot"} if scenario.rules.stop_order == "fixed" else set()
        for key, value in _changed(scenario.rules, _RULES | implied):
            yield f"rules.{key}", f"it is {as_written(value)}"
    for key, rows, use in (
        ("time windows", sites.earliest > 0, "has an earliest"),
        ("time windows", np.isfinite(sites.latest), "has a latest"),
        ("optional customers", np.isfinite(sites.penalty) & sites.is_customer, "has a penalty"),
        ("pads", sites.is_pad, "is one"),
        ("sites that bar a launch", ~sites.may_launch & carried, "has launch = no"),
    ):
        for site in np.flatnonzero(rows)[:1]:
            yield key, f"{sites.ids[site]!r} {use}"


def _idle(scenario: Scenario, fleet: Fleet) -> set[str]:
    """The keys on a fleet's load that change nothing here, or that are of version 1."""
    if fleet.is_drone:
        return {"max_payload"}
    sites = scenario.sites
    if fleet.max_payload is not None and fleet.max_payload < sites.weight[sites.customers].sum():
        return set()
    return {"max_payload"} | ({"reloads"} if fleet.parcel_limit is None else set())


def _changed(table: BaseModel, known: set[str]) -> Iterator[tuple[str, object]]:
    """The keys outside ``known`` that differ from their defaults, as a file spells them."""
    for name, field in type(table).model_fields.items():
        if name not in known and (value := getattr(table, name)) != field.default:
            yield field.alias or name, value


def as_written(value: object) -> str:
    if value is None:
        return "unset"
    return str(value).lower() if isinstance(value, bool) else repr(value)
