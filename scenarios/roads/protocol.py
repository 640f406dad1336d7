"""What every kind of roads offers."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from scenarios.arrays import Floats
from scenarios.model.fleet import Fleet


class Roads(Protocol):
    """Travel between sites on the ground. Points are in the plane of ``Sites.xy``."""

    @property
    def credit(self) -> str | None:
        """The line that a picture of the streets must carry, if any."""

    def times(self, fleet: Fleet) -> Floats:
        """Seconds from each site to each other: cached, C-ordered, perhaps asymmetric."""

    def distances(self, fleet: Fleet) -> Floats | None:
        """Metres of each of those legs: cached; None when the roads do not say."""

    def path(self, fleet: Fleet, origin: int, destination: int) -> Floats:
        """The points that a leg passes, both ends included."""

    def distance(self, fleet: Fleet, origin: int, destination: int) -> float | None:
        """Metres of a leg, or None when the roads do not say."""

    def streets(self) -> Sequence[Floats]:
        """Lines to draw behind the routes; none unless the roads are a network."""


@runtime_checkable
class RoadNetwork(Roads, Protocol):
    """Roads that can be closed. A street is named by its position in ``streets()``."""

    def streets_named(self, name: str) -> frozenset[int]:
        """The streets with this name on the map."""

    def streets_near(self, point: tuple[float, float], radius: float) -> frozenset[int]:
        """The streets that come within ``radius`` metres of the point."""

    def streets_on(self, fleet: Fleet, origin: int, destination: int) -> frozenset[int]:
        """The streets that a leg uses when all are open."""

    def times_avoiding(self, fleet: Fleet, closed: frozenset[int]) -> Floats:
        """``times`` with these streets closed, worked out anew; infinite where no way is left."""

    def detour(
        self, fleet: Fleet, origin: int, destination: int, closed: frozenset[int]
    ) -> tuple[float, Floats] | None:
        """Time and path of the quickest leg that avoids ``closed``; None if there is none."""
