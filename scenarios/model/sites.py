"""Depots, customers and pads, as columns. Code refers to a site by its row number here."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scenarios.arrays import Bools, Floats, Ints
from scenarios.geometry.geography import Projection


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
    is_pad: Bools
    earliest: Floats
    """Seconds from time 0; 0 where there is no limit."""
    latest: Floats
    """Infinite where there is no limit."""
    penalty: Floats
    """The price of leaving a customer out; infinite where it must be served."""
    may_launch: Bools
    """Where carried drones may be launched and recovered."""
    projection: Projection | None = None
    """Between ``latlon`` and ``xy``; None for sites that are given in metres."""
    laid_out: bool = False
    """Whether ``xy`` is made up from the travel times, and only good for drawing."""
    rows: tuple[int, ...] = ()
    """Where each site stands in its file."""
    headings: dict[str, str] = field(default_factory=dict)
    """The heading under which each column was found."""

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return {site: number for number, site in enumerate(self.ids)}

    @cached_property
    def depots(self) -> Ints:
        return np.flatnonzero(self.is_depot)

    @cached_property
    def is_customer(self) -> Bools:
        return ~(self.is_depot | self.is_pad)

    @cached_property
    def customers(self) -> Ints:
        return np.flatnonzero(self.is_customer)

    @cached_property
    def pads(self) -> Ints:
        return np.flatnonzero(self.is_pad)

    def label(self, site: int) -> str:
        """The row and id of a site, for messages."""
        return f"row {self.rows[site]} ({self.ids[site]})" if self.rows else self.ids[site]
