"""A violation whose time is not yet known."""

from typing import NamedTuple


class Breach(NamedTuple):
    rule: str
    vehicle: str | None
    site: str | None
    message: str
    flight: str | None = None
    arrival: int = 0
    """At which of a ground vehicle's arrivals at the site, from 1; 0 is when it is first there."""
