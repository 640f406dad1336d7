"""Depots and customers, as columns. Code refers to a site by its row number here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Sites:
    """The sites in file order. Depots may stand anywhere among the customers."""

    ids: tuple[str, ...]
    is_depot: Bools
    xy: Floats
    """Metres east and north: as given, or projected from ``latlon``."""
    latlon: Floats | None
    weight: Floats
    parcels: Ints
    service_time: Floats
    """NaN where the fleet's own applies."""
    served_by: tuple[frozenset[str], ...]
    """Fleet names; empty where any fleet may serve."""

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return {site: number for number, site in enumerate(self.ids)}

    @cached_property
    def depots(self) -> Ints:
        return np.flatnonzero(self.is_depot)

    @cached_property
    def customers(self) -> Ints:
        return np.flatnonzero(~self.is_depot)
