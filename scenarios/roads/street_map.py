"""A map as arrays: streets that run from junction to junction, each with its tags."""

import json
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.files.array_cache import Arrays
from scenarios.model.pickling import Lean

Tags = dict[str, str]
"""As on OpenStreetMap. Where one street has several values, they are joined by semicolons."""

DEGREES = "EPSG:4326"


class Street(NamedTuple):
    start: Hashable
    end: Hashable
    points: Floats | list[tuple[float, float]]
    """(x, y), or (lon, lat), from start to end."""
    length: float
    """Metres; NaN to measure them along the points."""
    tags: Tags


class Restriction(NamedTuple):
    """A turn that a sign forbids or demands."""

    tags: Tags
    path: tuple[int, ...]
    """The streets that it passes: twice a street's number, and one more if it goes backwards."""


@dataclass(frozen=True, eq=False)
class StreetMap(Lean):
    points: Floats
    offsets: Ints
    """Street ``s`` passes ``points[offsets[s]:offsets[s + 1]]``."""
    ends: Ints
    """The numbers of each street's two junctions."""
    lengths: Floats
    tag_numbers: Ints
    tags: tuple[Tags, ...]
    """Each distinct set of tags once; ``tag_numbers`` says which a street has."""
    crs: str
    """The coordinate system of the points; empty for a plane in metres."""
    restrictions: tuple[Restriction, ...] = ()

    @classmethod
    def of(cls, streets: Iterable[Street], crs: str) -> "StreetMap":
        junctions: dict[Hashable, int] = {}
        distinct: dict[tuple[tuple[str, str], ...], int] = {}
        lines, ends, lengths, tag_numbers = [], [], [], []
        for street in streets:
            lines.append(np.asarray(street.points, float))
            ends.append([junctions.setdefault(end, len(junctions)) for end in street[:2]])
            lengths.append(street.length)
            tags = tuple(sorted(street.tags.items()))
            tag_numbers.append(distinct.setdefault(tags, len(distinct)))
        return cls(
            points=np.concatenate([np.empty((0, 2)), *lines]),
            offsets=np.cumsum([0, *map(len, lines)], dtype=np.int64),
            ends=np.array(ends, np.int64).reshape(-1, 2),
            lengths=np.array(lengths, float),
            tag_numbers=np.array(tag_numbers, np.int64),
            tags=tuple(map(dict, distinct)),
            crs=crs,
        )

    def to_arrays(self) -> Arrays:
        arrays = self.__getstate__()
        text = json.dumps({name: arrays.pop(name) for name in ("tags", "crs", "restrictions")})
        return arrays | {"text": np.frombuffer(text.encode(), np.uint8)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "StreetMap":
        text = json.loads(arrays["text"].tobytes())
        numbers = {name: array for name, array in arrays.items() if name != "text"}
        restrictions = tuple(Restriction(tags, tuple(path)) for tags, path in text["restrictions"])
        return cls(**numbers, tags=tuple(text["tags"]), crs=text["crs"], restrictions=restrictions)

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and the highest corner."""
        return self.points.min(axis=0), self.points.max(axis=0)

    @cached_property
    def along(self) -> Floats:
        """A distance for each point that rises along a street, and from street to street."""
        steps = np.hypot(*np.diff(self.points, axis=0, prepend=self.points[:1]).T)
        steps[self.offsets[:-1]] = 1
        return np.asarray(np.cumsum(steps))

    @cached_property
    def drawn_lengths(self) -> Floats:
        return self.along[self.offsets[1:] - 1] - self.along[self.offsets[:-1]]

    @cached_property
    def metres(self) -> Floats:
        """Each street's length: as the map gives it, or else as it is drawn."""
        return np.where(np.isnan(self.lengths), self.drawn_lengths, self.lengths)

    @cached_property
    def lines(self) -> list[Floats]:
        return np.split(self.points, self.offsets[1:-1])

    @cached_property
    def shapes(self) -> Any:
        """The streets as an array of Shapely lines."""
        import shapely

        streets = np.repeat(np.arange(len(self)), np.diff(self.offsets))
        return shapely.linestrings(self.points, indices=streets)
