"""How fast a road is: its ``maxspeed``, or else a default for its class."""

import re
from collections.abc import Mapping

from scenarios.model.units import unit_size
from scenarios.roads.profiles import Profile
from scenarios.roads.street_map import Tags

KMH = 1 / 3.6
CLASS_SPEEDS = {
    name: kmh * KMH
    for kmh, names in {
        100: "motorway",
        80: "trunk",
        60: "motorway_link primary",
        50: "trunk_link secondary",
        40: "primary_link secondary_link tertiary tertiary_link unclassified",
        30: "residential road busway",
        20: "service cycleway",
        15: "track",
        10: "living_street pedestrian path footway bridleway",
        3: "steps",
    }.items()
    for name in names.split()
}
_ZONES = {
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 120,
    "living_street": 10,
    "walk": 7,
    "bicycle_road": 30,
    "nsl_restricted": 48,
    "nsl_single": 97,
    "nsl_dual": 113,
    "de:rural": 100,
    "at:rural": 100,
    "ru:urban": 60,
    "by:urban": 60,
    **{f"{country}:rural": 80 for country in ("fr", "ch", "fi", "dk", "nl", "no")},
}
_NUMBER = re.compile(r"(?:[a-z-]+:)?(?:zone:?)?(\d+(?:\.\d+)?)\s*([a-z/]*)")


def parse_maxspeed(text: str) -> float | None:
    """Metres a second: the lowest of several. None for ``none``, ``0`` and what is not known."""
    speeds = (_one_speed(part.strip()) for part in re.split(r"[;|]", text.lower()))
    return min((speed for speed in speeds if speed), default=None)


def _one_speed(text: str) -> float | None:
    if match := _NUMBER.fullmatch(text):
        return float(match[1]) * (unit_size(match[2] or "km/h", "speed") or 0)
    kmh = _ZONES.get(text) or _ZONES.get(text.partition(":")[2])
    return kmh * KMH if kmh else None


def posted_speed(tags: Tags, direction: str) -> float | None:
    """The speed that the map gives for going ``forward`` or ``backward``."""
    return _first_speed(tags, (f"maxspeed:{direction}", "maxspeed"))


def speed_of(profile: Profile, tags: Tags, direction: str, chosen: Mapping[str, float]) -> float:
    """A road's speed, capped by a sign for this kind of vehicle and by its top speed."""
    speed = min(posted_speed(tags, direction) or class_speed(tags, chosen), profile.top_speed)
    return min(speed, _first_speed(tags, profile.own_keys("maxspeed", direction)) or speed)


def _first_speed(tags: Tags, keys: tuple[str, ...]) -> float | None:
    return next(filter(None, (parse_maxspeed(tags[key]) for key in keys if key in tags)), None)


def class_speed(tags: Tags, chosen: Mapping[str, float]) -> float:
    """The default for a road's class: the scenario's if it has ``chosen`` one, else ours."""
    return min(chosen.get(name) or CLASS_SPEEDS[name] for name in tags["highway"].split(";"))
