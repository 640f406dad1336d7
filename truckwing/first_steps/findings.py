"""How a scenario was understood: as data here, and as text in ``wording``."""

from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np

from scenarios.model.fleet import Fleet
from scenarios.model.scenario import Scenario
from scenarios.roads.network import Network
from truckwing.arguments import ScenarioLike, as_scenario
from truckwing.first_steps.drone_reach import out_of_reach
from truckwing.first_steps.timely_reach import Obstacle, TimelyReach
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
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """Those that nothing can serve, but that have a ``penalty``."""
    late: dict[str, list[str]] = field(default_factory=dict)
    """Those whose soft window no vehicle can meet."""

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
            "air": {"notes": list(scenario.air.notes)},
            "fleets": [
                fleet.model_dump(mode="json", by_alias=True)
                | {"vehicles": len(scenario.vehicles_of(fleet))}
                for fleet in settings.fleet
            ],
            "rules": settings.rules.model_dump(mode="json"),
            "objective": settings.objective.model_dump(mode="json"),
            "no_drone": self.no_drone,
            "no_vehicle": self.no_vehicle,
            "left_out": self.left_out,
            "late": self.late,
        }

    def __repr__(self) -> str:
        return printable(findings_text(self.scenario, self.summary()))


def check(scenario: ScenarioLike) -> Findings:
    """Say how a scenario was understood, and who cannot be served, or not on time."""
    scenario = as_scenario(scenario)
    fleets, sites = scenario.settings.fleet, scenario.sites
    is_soft = scenario.objective.late_cost_per_hour is not None
    by_air = {fleet.name: out_of_reach(scenario, fleet) for fleet in fleets if fleet.is_drone}
    timely, findings = TimelyReach(scenario), Findings(scenario, {}, {})

    def obstacle(fleet: Fleet, customer: int) -> Obstacle | None:
        reason = scenario.why_barred(fleet, customer) or by_air.get(fleet.name, {}).get(customer)
        return Obstacle(reason) if reason else timely.obstacle(fleet, customer)

    ground_first = sorted(fleets, key=lambda fleet: fleet.is_drone)
    for customer in sites.customers.tolist():
        name = sites.ids[customer]
        if by_air and all(customer in reasons for reasons in by_air.values()):
            findings.no_drone[name] = [reasons[customer] for reasons in by_air.values()]
        found = [*takewhile(bool, (obstacle(fleet, customer) for fleet in ground_first))]
        if len(obstacles := [*filter(None, found)]) == len(fleets):
            if is_soft and any(obstacle.is_only_late for obstacle in obstacles):
                listed = findings.late
            else:
                is_optional = np.isfinite(sites.penalty[customer])
                listed = findings.left_out if is_optional else findings.no_vehicle
            listed[name] = [obstacle.reason for obstacle in obstacles]
    return findings


def _sites(scenario: Scenario) -> dict[str, Any]:
    sites = scenario.sites
    weights = sites.weight[sites.customers].tolist()
    own_times = sites.service_time[~np.isnan(sites.service_time)].tolist()
    return {
        "depots": [sites.ids[depot] for depot in sites.depots],
        "customers": len(sites.customers),
        "pads": [sites.ids[pad] for pad in sites.pads],
        "parcels": int(sites.parcels[sites.customers].sum()),
        "columns": sites.headings,
        "coordinates": None if sites.laid_out else "degrees" if sites.projection else "metres",
        "extent": None if sites.laid_out else np.ptp(sites.xy, axis=0).tolist(),
        "weight": [min(weights), max(weights)] if any(weights) else None,
        "service_time": [min(own_times), max(own_times)] if own_times else None,
        "windows": {
            sites.ids[site]: [float(sites.earliest[site]), _finite(sites.latest[site])]
            for site in np.flatnonzero((sites.earliest > 0) | np.isfinite(sites.latest))
        },
        "optional": int(np.isfinite(sites.penalty[sites.customers]).sum()),
        "no_launch": int((~sites.may_launch).sum()),
    }


def _finite(seconds: float) -> float | None:
    return float(seconds) if np.isfinite(seconds) else None


def _roads(scenario: Scenario, fleet: Fleet) -> dict[str, Any]:
    roads, ids = scenario.roads, scenario.sites.ids
    visited = np.flatnonzero(scenario.may_visit(fleet))
    legs = (roads.times(fleet)[site, visited] for site in visited)
    rows = [(row[np.isfinite(row)].max(initial=0), np.isinf(row).sum()) for row in legs]
    found = {"longest_leg": float(max(rows)[0]), "closed_legs": int(sum(row[1] for row in rows))}
    if not isinstance(roads, Network):
        return found
    gaps = roads.snaps(fleet).gap
    return found | {
        "snap_distances": {ids[site]: float(gaps[site]) for site in visited},
        "classes": {name: use._asdict() for name, use in roads.classes(fleet).items()},
    }
