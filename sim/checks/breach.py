"""A violation whose time is not yet known."""

from typing import NamedTuple


class Breach(NamedTuple):
    rule: str
    vehicle: str | None
    site: str | None
    message: str
    flight: str | None = None
