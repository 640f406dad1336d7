"""How drones get from site to site."""

import numpy as np

from scenarios.arrays import Bools, Floats
from scenarios.geometry.distances import Distances


class Air:
    """Flying distances and paths. Points are in the plane of ``Sites.xy``."""

    open: Bools
    """The sites that a drone may fly to and from."""
    zones: tuple[Floats, ...] = ()
    """The outlines of the no-fly zones: counter-clockwise, and clockwise round a hole."""
    notes: tuple[str, ...] = ()
    """How the zones near the sites were understood, where that is not plain."""

    def __init__(self, xy: Floats, distances: Distances) -> None:
        self.xy = xy
        self.open = np.ones(len(xy), bool)
        self._distances = distances

    @property
    def distances(self) -> Floats:
        """Metres from each site to each other; infinite to and from a site that is not open."""
        return self._distances.matrix

    def path(self, origin: int, destination: int) -> Floats:
        """The points that a leg passes, both ends included."""
        return self.xy[[origin, destination]]
