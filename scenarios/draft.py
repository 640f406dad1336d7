"""A scenario made by a program: an importer, a generator or a test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scenarios.air import Air
from scenarios.arrays import Floats
from scenarios.model import Scenario
from scenarios.roads.direct import DirectRoads, plane_distances
from scenarios.settings import Settings
from scenarios.sites import Sites


@dataclass
class Draft:
    """The contents of a scenario's files, held in memory."""

    settings: dict[str, Any]
    """As in a scenario file, less the names of files."""
    sites: list[dict[str, Any]]
    """The rows of the sites table, by column name."""
    road_times: Floats | None = None
    road_distances: Floats | None = None
    air_distances: Floats | None = None
    plan: dict[str, Any] | None = None
    """A published solution, as in a plan file."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, a sentence each."""

    def build(self) -> Scenario:
        """The scenario that the written files would load as."""
        settings = Settings.model_validate(self.settings)
        rows = self.sites
        sites = Sites(
            ids=tuple(str(row["id"]) for row in rows),
            is_depot=np.array([row.get("type") == "depot" for row in rows]),
            xy=np.array([(row.get("x", 0), row.get("y", 0)) for row in rows], float),
            latlon=None,
            weight=np.array([row.get("weight", 0) for row in rows], float),
            parcels=np.array([row.get("parcels", 1) for row in rows], np.int64),
            service_time=np.array([row.get("service_time", np.nan) for row in rows], float),
            served_by=tuple(frozenset(row.get("served_by", "").split()) for row in rows),
        )
        straight = plane_distances(sites.xy)
        if self.road_times is not None:
            roads = DirectRoads(sites, self.road_distances, self.road_times)
        elif settings.roads.kind == "manhattan":
            roads = DirectRoads(sites, plane_distances(sites.xy, manhattan=True))
        else:
            roads = DirectRoads(sites, straight)
        flown = straight if self.air_distances is None else self.air_distances
        return Scenario(settings, sites, roads, Air(sites.xy, flown, np.ones(len(sites), bool)))
