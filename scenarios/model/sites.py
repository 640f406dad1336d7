"""Depots, customers and pads, as columns. Code refers to a site by its row number here."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from scenarios.arrays import Bools, Floats, Ints
from scenarios.geometry.geography import Projection
from scenarios.model.clock import ClockTime
from scenarios.model.windows import Start, Window, dated_start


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
    """Infinite where there is no limit; negative if the window closes before time 0."""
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
    unitless: frozenset[str] = frozenset()
    """The columns whose numbers were taken as SI units only because they have none."""
    windows: tuple[Window, ...] = ()
    """The windows as they were given, so that clock times can follow a change of the start."""
    plane_unit: float = 1.0
    """Metres in the unit that the columns x and y were given in."""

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

    def starting_at(self, start: Start) -> "Sites":
        """The sites with their windows counted from this start. Raises ValueError if one is not."""
        if not self.windows:
            return self
        clocks = [end for window in self.windows for end in window if isinstance(end, ClockTime)]
        dated = start and dated_start(start, clocks)
        ends = np.empty((2, len(self)))
        for site, window in enumerate(self.windows):
            try:
                ends[:, site] = window.seconds(dated)
            except ValueError as error:
                raise ValueError(f"the window of {self.label(site)} {error}") from None
        return replace(self, earliest=np.maximum(ends[0], 0), latest=ends[1])

    def label(self, site: int) -> str:
        """The row and id of a site, for messages."""
        return f"row {self.rows[site]} ({self.ids[site]})" if self.rows else self.ids[site]
