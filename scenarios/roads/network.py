"""Roads that are a network of streets: a map, a grid, or rings and spokes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.model.fleet import Fleet
from scenarios.model.pickling import Lean
from scenarios.model.settings import RoadSettings
from scenarios.roads.profiles import Profile, profile_of
from scenarios.roads.routing import ALL_OPEN, Leg, Router
from scenarios.roads.snapping import Snaps, snap
from scenarios.roads.speeds import class_speed, posted_speed
from scenarios.roads.street_map import StreetMap

_LEGS_KEPT = 20_000
_ROUTERS_KEPT = 8


class RoadClass(NamedTuple):
    """The roads of one class that a fleet drives on, in metres and metres a second."""

    length: float
    length_at_default: float
    default_speed: float


class _Drive:
    """A leg, with what is asked of it again and again."""

    def __init__(self, router: Router, leg: Leg, ends: Floats) -> None:
        self.seconds = leg.seconds
        self.metres = float(router.arcs.metres[leg.arcs].sum())
        self.streets = frozenset(router.arcs.street[leg.arcs].tolist())
        self._router, self._arcs, self._ends = router, leg.arcs, ends

    @cached_property
    def path(self) -> Floats:
        points = self._router.points_along(self._router.arcs.span[self._arcs])
        return np.concatenate([self._ends[:1], points, self._ends[1:]])


class Network(Lean):
    """Implements ``RoadNetwork``. Fleets that drive alike share their paths and times."""

    def __init__(
        self, street_map: StreetMap, xy: Floats, settings: RoadSettings, source: str
    ) -> None:
        self.map = street_map
        self.source = source
        self.max_snap = math.inf if settings.max_snap is None else settings.max_snap
        self.credit = "© OpenStreetMap contributors" if settings.kind == "osm" else None
        self._xy = xy
        self._class_speeds = settings.speeds
        self._snaps: dict[Profile, Snaps] = {}

    def snaps(self, fleet: Fleet) -> Snaps:
        """Where the sites meet the fleet's streets. Raises InputError if it has none."""
        return self._snaps_of(profile_of(fleet))

    def classes(self, fleet: Fleet) -> dict[str, RoadClass]:
        """The fleet's roads by class, the longest first."""
        used = self.snaps(fleet).directions.any(axis=1)
        metres = np.bincount(self.map.tag_numbers, self.map.metres * used).tolist()
        found: dict[str, RoadClass] = {}
        for tags, length in zip(self.map.tags, metres, strict=True):
            if length:
                posted = posted_speed(tags, "forward") or posted_speed(tags, "backward")
                total, at_default, _ = found.get(tags["highway"], (0, 0, 0))
                at_default += 0 if posted else length
                speed = class_speed(tags, self._class_speeds)
                found[tags["highway"]] = RoadClass(total + length, at_default, speed)
        return dict(sorted(found.items(), key=lambda item: -item[1].length))

    def router(self, fleet: Fleet) -> Router:
        return self._router(profile_of(fleet))

    def times(self, fleet: Fleet) -> Floats:
        return self.router(fleet).times

    def distances(self, fleet: Fleet) -> Floats:
        return self.router(fleet).distances

    def times_avoiding(self, fleet: Fleet, closed: frozenset[int]) -> Floats:
        return self.router(fleet).times_avoiding(closed)

    def path(self, fleet: Fleet, origin: int, destination: int) -> Floats:
        return self._open_drive(fleet, origin, destination).path

    def distance(self, fleet: Fleet, origin: int, destination: int) -> float:
        return self._open_drive(fleet, origin, destination).metres

    def streets(self) -> Sequence[Floats]:
        return self.map.lines

    def streets_named(self, name: str) -> frozenset[int]:
        wanted = name.strip().casefold()
        named = [wanted in tags.get("name", "").casefold().split(";") for tags in self.map.tags]
        return frozenset(np.flatnonzero(np.array(named)[self.map.tag_numbers]).tolist())

    def streets_near(self, point: tuple[float, float], radius: float) -> frozenset[int]:
        found = self._index.query(shapely.points(point), predicate="dwithin", distance=radius)
        return frozenset(found.tolist())

    def streets_on(self, fleet: Fleet, origin: int, destination: int) -> frozenset[int]:
        return self._open_drive(fleet, origin, destination).streets

    def detour(
        self, fleet: Fleet, origin: int, destination: int, closed: frozenset[int]
    ) -> tuple[float, Floats] | None:
        usual = self._open_drive(fleet, origin, destination)
        if closed.isdisjoint(usual.streets):
            return usual.seconds, usual.path
        drive = self._drive(profile_of(fleet), origin, destination, closed)
        return None if drive is None else (drive.seconds, drive.path)

    def _open_drive(self, fleet: Fleet, origin: int, destination: int) -> _Drive:
        drive = self._drive(profile_of(fleet), origin, destination, ALL_OPEN)
        assert drive is not None, "all sites are in one strongly connected part"
        return drive

    def _snaps_of(self, profile: Profile) -> Snaps:
        any_speed = replace(profile, top_speed=math.inf)
        if any_speed not in self._snaps:
            snaps = snap(self.map, profile, self._xy, self.max_snap)
            if snaps is None:
                raise InputError(
                    f"{self.source}: has no roads on which the profile {profile.name!r} "
                    "can go and come back; every site is unreachable"
                )
            self._snaps[any_speed] = snaps
        return self._snaps[any_speed]

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(self.map.shapes)

    @cached_property
    def _router(self) -> Callable[[Profile], Router]:
        @lru_cache(maxsize=_ROUTERS_KEPT)
        def router(profile: Profile) -> Router:
            snaps = self._snaps_of(profile)
            return Router(self.map, snaps, profile, self._class_speeds, self.max_snap)

        return router

    @cached_property
    def _drive(self) -> Callable[[Profile, int, int, frozenset[int]], _Drive | None]:
        @lru_cache(maxsize=_LEGS_KEPT)
        def drive(profile: Profile, origin: int, end: int, closed: frozenset[int]) -> _Drive | None:
            router = self._router(profile)
            leg = router.leg(origin, end, closed)
            return None if leg is None else _Drive(router, leg, self._xy[[origin, end]])

        return drive
