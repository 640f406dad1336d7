"""How a scenario was understood: as data here, and as text in ``wording``."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.roads.network import Network
from truckwing.arguments import ScenarioLike, as_scenario
from truckwing.first_steps.drone_reach import out_of_reach
from truckwing.first_steps.wording import findings_text
from truckwing.formatting import printable


@dataclass(frozen=True, repr=False)
class Findings:
    """What ``check`` found. It prints as ``truckwing check`` does."""

    scenario: Scenario
    no_drone: dict[str, list[str]]
    """The customers that no drone can serve, each with every drone fleet's reason."""
    no_vehicle: dict[str, list[str]]
    """The customers that nothing can serve, so that no plan exists, with every fleet's reason."""

    def summary(self) -> dict[str, Any]:
        """The findings in SI units, as ``--json`` prints them."""
        scenario, settings = self.scenario, self.scenario.settings
        return {
            "scenario": scenario.name,
            "sites": _sites(scenario),
            "roads": {
                "kind": settings.roads.kind,
                "fleets": {
                    fleet.name: _roads(scenario, fleet)
                    for fleet in settings.ground_fleets
                    if scenario.vehicles_of(fleet)
                },
            },
            "fleets": [
                fleet.model_dump(mode="json") | {"vehicles": len(scenario.vehicles_of(fleet))}
                for fleet in settings.fleet
            ],
            "rules": settings.rules.model_dump(mode="json"),
            "no_drone": self.no_drone,
            "no_vehicle": self.no_vehicle,
        }

    def __repr__(self) -> str:
        return printable(findings_text(self.scenario, self.summary()))


def check(scenario: ScenarioLike) -> Findings:
    """Say how a scenario was understood, and why no drone can serve some customers."""
    scenario = as_scenario(scenario)
    settings, ids = scenario.settings, scenario.sites.ids
    by_fleet = [out_of_reach(scenario, fleet) for fleet in settings.fleet if fleet.is_drone]
    no_drone, no_vehicle = {}, {}
    for customer in scenario.sites.customers.tolist():
        if all(customer in reasons for reasons in by_fleet):
            in_air = [reasons[customer] for reasons in by_fleet]
            on_ground = [scenario.why_barred(fleet, customer) for fleet in settings.ground_fleets]
            if in_air:
                no_drone[ids[customer]] = in_air
            if all(on_ground):
                no_vehicle[ids[customer]] = [*filter(None, on_ground), *in_air]
    return Findings(scenario, no_drone, no_vehicle)


def _sites(scenario: Scenario) -> dict[str, Any]:
    sites = scenario.sites
    weights = sites.weight[sites.customers].tolist()
    own_times = sites.service_time[~np.isnan(sites.service_time)].tolist()
    return {
        "depots": [sites.ids[depot] for depot in sites.depots],
        "customers": len(sites.customers),
        "parcels": int(sites.parcels[sites.customers].sum()),
        "columns": sites.headings,
        "coordinates": None if sites.laid_out else "degrees" if sites.projection else "metres",
        "extent": None if sites.laid_out else np.ptp(sites.xy, axis=0).tolist(),
        "weight": [min(weights), max(weights)] if any(weights) else None,
        "service_time": [min(own_times), max(own_times)] if own_times else None,
    }


def _roads(scenario: Scenario, fleet: Fleet) -> dict[str, Any]:
    roads, ids = scenario.roads, scenario.sites.ids
    visited = np.flatnonzero(scenario.may_visit(fleet))
    found = {"longest_leg": float(max(roads.times(fleet)[site, visited].max() for site in visited))}
    if not isinstance(roads, Network):
        return found
    gaps = roads.snaps(fleet).gap
    return found | {
        "snap_distances": {ids[site]: float(gaps[site]) for site in visited},
        "classes": {name: use._asdict() for name, use in roads.classes(fleet).items()},
    }
