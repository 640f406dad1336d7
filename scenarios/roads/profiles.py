"""Which ways a kind of vehicle may use, and in which direction, by OpenStreetMap's tags."""

import ast
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

from scenarios.model.fleet import Fleet
from scenarios.model.units import UNITS, unit_size
from scenarios.roads.street_map import Tags

AT_BARRIER = "@"
"""On the way through a barrier, this marks the keys that are the barrier's own."""
DIRECTIONS = ("forward", "backward")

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
_AGAINST = {"forward": ("-1", "reverse"), "backward": ("yes", "true", "1")}
_STOPS_ALL = frozenset({"wall", "fence", "hedge", "city_wall", "retaining_wall", "ditch"})
_STOPS_BIKES = _STOPS_ALL | {"stile", "kissing_gate", "turnstile", "full-height_turnstile"}
_STOPS_MOTORS = _STOPS_BIKES | (
    {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "sump_buster", "chain"}
    | {"planter", "motorcycle_barrier", "debris", "log", "rope", "guard_rail", "cable_barrier"}
    | {"handrail", "tank_trap", "barrier_board", "horse_stile", "wicket_gate"}
)
_USUAL_HEIGHT_BAR = "2.2"
_AXLE_SHARE = 2 / 3
LIMITS = ("maxweight", "maxweightrating", "maxaxleload", "maxheight", "maxwidth", "maxlength")
_AMOUNT = re.compile(r"(\d+(?:\.\d+)?)\s*([a-z]*)")
_FEET = re.compile(r"(\d+)\s*(?:'|ft)\s*(?:(\d+(?:\.\d+)?)\s*(?:\"|''|in)?)?")
_SIGNS_UNITS = {
    "weight": {"": 1000, "st": 907.185, "ton": 907.185, "tons": 907.185},
    "length": {"": 1, "cm": 0.01},
}
_TYPED_MARKS = str.maketrans({",": ".", "\u2032": "'", "\u2019": "'", "\u2033": '"', "\u201d": '"'})
_THOUSANDS = re.compile(r",(?=\d{3}\s*(lb|kg))")


@dataclass(frozen=True)
class Profile:
    """A kind of ground vehicle, as road signs see it."""

    name: str
    modes: tuple[str, ...]
    """What signs call it, from the most to the least specific; the first that a way has decides."""
    classes: frozenset[str]
    signed_classes: frozenset[str]
    """Classes that are open only where a tag for this kind of vehicle says so."""
    stopped_by: frozenset[str]
    weight: float = 0.0
    size: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Height, width and length."""
    top_speed: float = math.inf

    def directions(self, tags: Tags) -> tuple[bool, bool]:
        """Whether a way may be used forwards, and backwards."""
        if tags.get("area") == "yes" or not self._gets_through(tags):
            return False, False
        one_way = self._one_way(tags)
        if one_way == "reversible":  # Its direction changes through the day.
            return False, False
        forward, backward = (
            one_way not in _AGAINST[direction] and self._may_go(tags, direction)
            for direction in DIRECTIONS
        )
        return forward, backward

    def may_pass(self, barrier: Tags) -> bool:
        """Whether the vehicle gets past a node with these tags."""
        if barrier["barrier"] == "height_restrictor" and "maxheight:physical" not in barrier:
            barrier = {"maxheight": _USUAL_HEIGHT_BAR} | barrier
        allowed = _allows(barrier, self.modes)
        if allowed is None and barrier.get("locked") == "yes":
            return False
        if allowed is None:
            allowed = _allows(barrier, ("access",))
        if allowed is None:
            allowed = self.stopped_by.isdisjoint(barrier["barrier"].split(";"))
        return allowed and self._fits(barrier, "forward")

    def turn_restriction(self, tags: Tags) -> str:
        """What a restriction's relation demands of the vehicle, such as ``no_left_turn``."""
        kind = tags.get("type", "").removeprefix("restriction").removeprefix(":")
        exempt = tags.get("except", "").replace(" ", "").split(";")
        if self.name == "truck":  # An exception for cars, or a sign for trucks, tells them apart.
            exempt = [mode for mode in exempt if mode != "motorcar"]
        if not set(exempt).isdisjoint(self.modes) or (kind and kind not in self.modes):
            return ""
        keys = [f"restriction:{mode}" for mode in self.modes]
        return _first(tags, keys if self.name == "foot" else [*keys, "restriction"]) or ""

    def own_keys(self, key: str, direction: str) -> tuple[str, ...]:
        """The forms of a key that name this kind of vehicle, the most specific first."""
        return _directed(self.modes, direction, f"{key}:")

    def _may_go(self, tags: Tags, direction: str) -> bool:
        signed = _allows(tags, _directed(self.modes, direction))
        usable = self.classes | self.signed_classes if signed else self.classes
        if signed is False or not usable.issuperset(tags.get("highway", "").split(";")):
            return False
        if not signed and (
            _allows(tags, _directed(("access",), direction)) is False
            or tags.get("service") == "emergency_access"
            or (tags.get("motorroad") == "yes" and "motor_vehicle" not in self.modes)
        ):
            return False
        return self._fits(tags, direction)

    def _gets_through(self, tags: Tags) -> bool:
        if f"{AT_BARRIER}barrier" not in tags:
            return True
        return self.may_pass({key[1:]: tags[key] for key in tags if key[0] == AT_BARRIER})

    def _one_way(self, tags: Tags) -> str:
        if own := _first(tags, [f"oneway:{mode}" for mode in self.modes]):
            return own
        contraflow = self.name == "bike" and tags.get("cycleway", "").startswith("opposite")
        if self.name == "foot" or contraflow:
            return "no"
        implied = tags.get("highway") in MOTORWAYS
        implied |= tags.get("junction") in ("roundabout", "circular")
        return tags.get("oneway", "yes" if implied else "no").lower()

    def _fits(self, tags: Tags, direction: str) -> bool:
        amounts = (self.weight, self.weight, self.weight * _AXLE_SHARE, *self.size)
        posted = {key.partition(":")[0] for key in tags}
        for number, (key, amount) in enumerate(zip(LIMITS, amounts, strict=True)):
            if key in posted:
                sign = _first(tags, (*self.own_keys(key, direction), f"{key}:{direction}", key))
                texts = f"{sign};{tags.get(f'{key}:physical')}".split(";")
                dimension = "weight" if number < 3 else "length"
                if any(amount > _limit(text, dimension) for text in texts):
                    return False
        return True


@cache
def _directed(keys: tuple[str, ...], direction: str, prefix: str = "") -> tuple[str, ...]:
    return tuple(f"{prefix}{key}{end}" for key in keys for end in (f":{direction}", ""))


def _first(tags: Tags, keys: tuple[str, ...] | list[str]) -> str | None:
    return next((tags[key] for key in keys if key in tags), None)


def _allows(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    """Whether the first of these tags that is there allows passage; None if none is."""
    value = _first(tags, keys)
    return None if value is None else not _OPEN.isdisjoint(value.replace(" ", "").split(";"))


@lru_cache(maxsize=1024)
def _limit(text: str, dimension: str) -> float:
    """A limit in SI units. Words such as ``none`` and ``default`` set none."""
    text = _THOUSANDS.sub("", text.strip().lower()).translate(_TYPED_MARKS)
    if dimension == "length" and (feet := _FEET.fullmatch(text)):
        return (int(feet[1]) + float(feet[2] or 0) / 12) * UNITS["length"]["ft"]
    match = _AMOUNT.fullmatch(text)
    size = match and (_SIGNS_UNITS[dimension].get(match[2]) or unit_size(match[2], dimension))
    return float(match[1]) * size if match and size else math.inf


def _motor(name: str, modes: tuple[str, ...], weight: float, *size: float) -> Profile:
    height, width, length = size
    modes += ("motor_vehicle", "vehicle")
    return Profile(
        name,
        modes,
        _MOTOR_ROADS,
        _SIGNED_FOR_MOTORS,
        _STOPS_MOTORS,
        weight,
        (height, width, length),
    )


PROFILES = {
    "truck": _motor("truck", ("hgv", "goods", "motorcar"), 7500, 3.2, 2.3, 7.5),
    "van": _motor("van", ("goods", "motorcar"), 3500, 2.5, 2.0, 6.0),
    "motorbike": _motor("motorbike", ("motorcycle",), 300, 1.8, 0.8, 2.2),
    "bike": Profile(
        "bike",
        ("bicycle", "vehicle"),
        _STREETS | _TRUNKS | _PATHS | {"cycleway"},
        _WALKWAYS | {"bridleway", "busway"},
        _STOPS_BIKES,
        top_speed=18 / 3.6,
    ),
    "foot": Profile(
        "foot",
        ("foot",),
        _STREETS | _TRUNKS | _PATHS | _WALKWAYS | {"steps"},
        frozenset({"cycleway", "bridleway"}),
        _STOPS_ALL,
        top_speed=5 / 3.6,
    ),
}

_WHOLE_KEYS = frozenset(
    {"highway", "name", "area", "service", "tunnel", "motorroad", "junction", "cycleway"}
    | {"barrier", "locked"}
)
_KEY_PARTS = frozenset(
    {mode for profile in PROFILES.values() for mode in profile.modes}
    | {*LIMITS, *DIRECTIONS, "physical", "access", "oneway", "maxspeed"}
)


@lru_cache(maxsize=4096)
def _is_read(key: str) -> bool:
    return key in _WHOLE_KEYS or _KEY_PARTS.issuperset(key.split(":"))


def routing_tags(data: Mapping[str, Any]) -> Tags:
    """The tags that routing reads, as text."""
    tags = {}
    for key in data:
        if _is_read(str(key)) and (text := str(data[key])) not in ("", "nan", "None"):
            if text.startswith("["):  # OSMnx lists the values of the ways that it merged.
                with suppress(ValueError, SyntaxError, TypeError):
                    text = ";".join(sorted(map(str, ast.literal_eval(text))))
            tags[key] = text
    return tags


def profile_of(fleet: Fleet) -> Profile:
    """The fleet's profile, with its own weight and speed where it gives them."""
    return _fitted(fleet.profile, fleet.gross_weight, fleet.speed)


@lru_cache(maxsize=64)
def _fitted(name: str, weight: float | None, speed: float | None) -> Profile:
    usual = PROFILES[name]
    weight = usual.weight if weight is None else weight
    return replace(usual, weight=weight, top_speed=speed or usual.top_speed)
