"""How drones get from site to site."""

from dataclasses import dataclass

from scenarios.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Air:
    """Flying distances and paths. Points are in the plane of ``Sites.xy``."""

    xy: Floats
    distances: Floats
    """Metres from each site to each other; infinite to and from a site that is not ``open``."""
    open: Bools
    """The sites that a drone may fly to and from."""
    zones: tuple[Floats, ...] = ()
    """The outlines of the no-fly zones."""

    def path(self, origin: int, destination: int) -> Floats:
        """The points that a leg passes, both ends included."""
        return self.xy[[origin, destination]]
