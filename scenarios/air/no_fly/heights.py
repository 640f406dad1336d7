"""The heights between which a zone holds, from the keys that its publishers use."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from scenarios.model.units import unit_size

_FLOOR_KEYS, _TOP_KEYS = ("lower", "floor"), ("upper", "ceiling")
_SHARED_KEYS = re.compile(r"uom.*|units?|.*(vert|alt|height).*(ref|datum|unit).*|reference|datum")
_GROUND = frozenset({"agl", "gnd", "sfc", "asfc", "ground", "surface"})
_OTHER_DATUMS = frozenset({"amsl", "msl", "asl", "fl", "std"})
_HIGHEST_ALLOWED = 122
"""Metres: the 400 ft at which the FAA's facility maps end."""


class Heights(NamedTuple):
    """Metres above the ground. A bound that is not known is as wide as can be."""

    floor: float = 0.0
    top: float = math.inf
    given: bool = False
    unread: bool = False
    """Whether a floor is given, but not as a height above the ground."""

    def reach(self, altitude: float) -> bool:
        return self.floor <= altitude <= self.top


def heights_of(properties: Mapping[str, Any]) -> Heights:
    """The heights in ED-269's, ED-318's, the FAA's or OpenAIP's keys, or in keys like them."""
    filled = {key: value for key, value in properties.items() if value not in (None, "")}
    floors, tops = (
        {key: value for key, value in filled.items() if key.lower().startswith(names)}
        for names in (_FLOOR_KEYS, _TOP_KEYS)
    )
    others = filled.keys() - floors.keys() - tops.keys()
    shared = [
        filled[key]
        for key in others
        if _SHARED_KEYS.fullmatch(key.lower()) or str(filled[key]).lower() in _OTHER_DATUMS - {"fl"}
    ]
    if not floors and any(key.lower() == "ceiling" for key in tops):
        allowed = _allowed_height(tops, shared)
        return Heights(allowed + 1e-6 if allowed else 0, given=True, unread=allowed is None)
    floor, top = _metres(floors, shared), _metres(tops, shared) or math.inf
    if (floor or 0) >= top:
        return Heights(given=True, unread=True)
    return Heights(floor or 0, top, bool(floors or tops), bool(floors) and floor is None)


def _allowed_height(tops: Mapping[str, Any], shared: list[Any]) -> float | None:
    """In the FAA's facility maps, flight is allowed up to ``CEILING``; elsewhere it is a top."""
    is_bare = re.fullmatch(r"[\d.]+", str(tops.get("CEILING")))
    metres = _metres(tops, shared or ["ft"]) if is_bare else None
    return None if metres is None or metres > _HIGHEST_ALLOWED else metres


def _metres(bound: Mapping[str, Any], shared: list[Any]) -> float | None:
    """None unless the keys of a bound say one number, one unit, and no datum but the ground."""
    in_keys = {word for key in bound for word in re.split(r"[^a-z]+", _spaced(key))}
    words = set(_words(list(bound.values())))
    numbers = {word for word in words if re.fullmatch(r"\d+(\.\d+)?", word)}
    if not any(map(float, numbers)):
        return 0 if numbers or not words.isdisjoint(_GROUND) else None
    words |= {word for word in in_keys if word in _OTHER_DATUMS or unit_size(word, "length")}
    words |= set(_words(shared))
    sizes = {unit_size(word, "length") for word in words - numbers - _GROUND - {"above"}}
    if len(numbers) != 1 or len(sizes) != 1 or not (size := sizes.pop()):
        return None
    number = numbers.pop()
    may_be_thousands = re.fullmatch(r"[1-9]\d?\.\d{3}", number)
    return None if may_be_thousands else float(number) * size


def _spaced(key: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", key).lower()


def _words(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _words(item)
    else:
        yield from re.findall(r"[-\d.,]+|[^\W\d_]+", str(value).lower())
