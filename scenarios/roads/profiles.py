"""Which ways a kind of vehicle may use, and in which direction, by OpenStreetMap's tags."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from scenarios.model.fleet import Fleet
from scenarios.model.units import UNITS
from scenarios.roads.street_map import Tags

BARRED_PROFILES = "bars"
"""Our own tag, on the way through a barrier: the profiles that cannot pass."""

_STREETS = frozenset(
    {"primary", "secondary", "tertiary", "unclassified", "residential"}
    | {"primary_link", "secondary_link", "tertiary_link", "living_street", "service", "road"}
)
_TRUNKS = frozenset({"trunk", "trunk_link"})
MOTORWAYS = frozenset({"motorway", "motorway_link"})
_MOTOR_ROADS = _STREETS | _TRUNKS | MOTORWAYS
_SIGNED_FOR_MOTORS = frozenset({"pedestrian", "track", "busway"})
_PATHS = frozenset({"path", "track"})
_WALKWAYS = frozenset({"footway", "pedestrian"})

_OPEN = frozenset(
    {"yes", "permissive", "designated", "official", "destination", "delivery", "customers"}
    | {"discouraged", "unknown"}
)
_FORWARD, _BACKWARD = ("yes", "true", "1"), ("-1", "reverse")
_STOPS_MOTORS = frozenset(
    {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "sump_buster", "chain"}
    | {"planter", "stile", "kissing_gate", "turnstile", "motorcycle_barrier"}
)
_WEIGHT = re.compile(r"(\d+(?:\.\d+)?)\s*(t|kg|lbs|st)?")
_METRES = re.compile(r"(\d+(?:\.\d+)?)\s*m?")
_FEET = re.compile(r"(\d+)'\s*(?:(\d+)\")?")
_SHORT_TON = 907.185


@dataclass(frozen=True)
class Profile:
    """A kind of ground vehicle, as road signs see it."""

    name: str
    access_keys: tuple[str, ...]
    """From the most to the least specific; the first that a way has decides."""
    classes: frozenset[str]
    signed_classes: frozenset[str]
    """Classes that are open only where a tag for this kind of vehicle says so."""
    weight: float = 0.0
    height: float = 0.0
    top_speed: float = float("inf")

    @property
    def has_motor(self) -> bool:
        return "motor_vehicle" in self.access_keys

    def directions(self, tags: Tags) -> tuple[bool, bool]:
        """Whether a way may be used forwards, and backwards."""
        if not self.may_use(tags):
            return False, False
        one_way = self._one_way(tags)
        if one_way == "reversible":  # Its direction changes through the day.
            return False, False
        return one_way not in _BACKWARD, one_way not in _FORWARD

    def may_use(self, tags: Tags) -> bool:
        signed = self._signed(tags, self.access_keys[:-1])
        usable = self.classes | self.signed_classes if signed else self.classes
        if not usable.issuperset(tags.get("highway", "").split(";")) or tags.get("area") == "yes":
            return False
        stopped_by_barrier = self.name in tags.get(BARRED_PROFILES, "").split(";")
        if stopped_by_barrier or self._signed(tags, self.access_keys) is False:
            return False
        if not signed and tags.get("service") == "emergency_access":
            return False
        if not signed and not self.has_motor and tags.get("motorroad") == "yes":
            return False
        return self._fits(tags)

    def may_pass(self, barrier: Tags) -> bool:
        """Whether the vehicle gets past a node with these tags."""
        signed = self._signed(barrier, self.access_keys)
        if signed is None:
            return not (self.has_motor and barrier["barrier"] in _STOPS_MOTORS)
        return signed

    def _signed(self, tags: Tags, keys: tuple[str, ...]) -> bool | None:
        """Whether the first of these tags that is there allows passage; None if none is."""
        value = next((tags[key] for key in keys if key in tags), None)
        return None if value is None else not _OPEN.isdisjoint(value.replace(" ", "").split(";"))

    def _one_way(self, tags: Tags) -> str:
        if own := tags.get(f"oneway:{self.access_keys[0]}"):
            return own
        contraflow = self.name == "bike" and tags.get("cycleway", "").startswith("opposite")
        if self.name == "foot" or contraflow:
            return "no"
        implied = tags["highway"] in MOTORWAYS or tags.get("junction") in ("roundabout", "circular")
        return tags.get("oneway", "yes" if implied else "no")

    def _fits(self, tags: Tags) -> bool:
        weights = map(_kilograms, tags.get("maxweight", "").replace(",", ".").split(";"))
        heights = map(_metres, tags.get("maxheight", "").replace(",", ".").split(";"))
        return self.weight <= min(weights) and self.height <= min(heights)


def _kilograms(text: str) -> float:
    if not (match := _WEIGHT.fullmatch(text.strip())):
        return float("inf")
    return float(match[1]) * UNITS["weight"].get(match[2] or "t", _SHORT_TON)


def _metres(text: str) -> float:
    if match := _FEET.fullmatch(text.strip()):
        return (int(match[1]) + int(match[2] or 0) / 12) * UNITS["length"]["ft"]
    return float(match[1]) if (match := _METRES.fullmatch(text.strip())) else float("inf")


def _motor(name: str, keys: tuple[str, ...], weight: float, height: float) -> Profile:
    general = ("motor_vehicle", "vehicle", "access")
    return Profile(name, keys + general, _MOTOR_ROADS, _SIGNED_FOR_MOTORS, weight, height)


PROFILES = {
    "truck": _motor("truck", ("hgv", "goods", "motorcar"), weight=7500, height=3.2),
    "van": _motor("van", ("goods", "motorcar"), weight=3500, height=2.5),
    "motorbike": _motor("motorbike", ("motorcycle",), weight=300, height=1.8),
    "bike": Profile(
        "bike",
        ("bicycle", "vehicle", "access"),
        _STREETS | _TRUNKS | _PATHS | {"cycleway"},
        _WALKWAYS | {"bridleway", "busway"},
        top_speed=18 / 3.6,
    ),
    "foot": Profile(
        "foot",
        ("foot", "access"),
        _STREETS | _TRUNKS | _PATHS | _WALKWAYS | {"steps"},
        frozenset({"cycleway", "bridleway"}),
        top_speed=5 / 3.6,
    ),
}

KEYS = frozenset(
    {key for profile in PROFILES.values() for key in profile.access_keys}
    | {f"oneway:{profile.access_keys[0]}" for profile in PROFILES.values()}
    | {"highway", "name", "area", "service", "tunnel", "motorroad", "junction", "oneway"}
    | {"cycleway", "maxweight", "maxheight", "maxspeed", "maxspeed:forward", "maxspeed:backward"}
)
"""The tags that are kept from a map."""


def profile_of(fleet: Fleet) -> Profile:
    """The fleet's profile, with its own weight and speed where it gives them."""
    return _fitted(fleet.profile, fleet.gross_weight, fleet.speed)


@lru_cache(maxsize=64)
def _fitted(name: str, weight: float | None, speed: float | None) -> Profile:
    usual = PROFILES[name]
    weight = usual.weight if weight is None else weight
    return replace(usual, weight=weight, top_speed=speed or usual.top_speed)
