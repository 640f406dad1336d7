"""The TSPLIB file format (Reinelt 1991), which VRPLIB extends, and its weight types."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import InputError, suggestion
from scenarios.limits import SITES
from scenarios.literature.importers.words import Line, Words, numbered_lines

Value = TypeVar("Value")


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _length(steps: Floats) -> Floats:
    return np.asarray(np.sqrt(np.sum(steps * steps, axis=1)))


def _geographic(here: Floats, points: Floats) -> Floats:
    # The format prescribes these rounded constants, and degrees.minutes for the coordinates.
    def radians(values: Floats) -> Floats:
        degrees = np.trunc(values)
        return 3.141592 * (degrees + 5 * (values - degrees) / 3) / 180

    (lat, lon), (lats, lons) = radians(here), radians(points).T
    across = np.cos(lon - lons)
    cosine = 0.5 * ((1 + across) * np.cos(lat - lats) - (1 - across) * np.cos(lat + lats))
    return np.asarray(np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1))


WEIGHTS_FROM: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_2D": lambda here, points: _nearest(_length(points - here)),
    "EXACT_2D": lambda here, points: _length(points - here),
    "FLOOR_2D": lambda here, points: np.floor(_length(points - here)),
    "CEIL_2D": lambda here, points: np.ceil(_length(points - here)),
    "MAN_2D": lambda here, points: _nearest(np.abs(points - here).sum(axis=1)),
    "MAX_2D": lambda here, points: _nearest(np.abs(points - here).max(axis=1)),
    "ATT": lambda here, points: np.ceil(np.sqrt(np.sum((points - here) ** 2, axis=1) / 10)),
    "GEO": _geographic,
}
# A triangle by columns lists the same numbers as the other triangle by rows.
TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_DESCRIPTIVE = (
    *("NAME", "COMMENT", "TYPE", "EOF", "BEST_KNOWN", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION"),
)


class TsplibFile:
    """A file's ``KEY : value`` lines and its sections."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._parts: dict[str, list[Line]] = {}
        self._opened: dict[str, Words] = {}
        part: list[Line] = []
        for number, line in numbered_lines(path):
            if keyword := re.fullmatch(r"([A-Za-z_]\w*)\s*(?::\s*(.*))?", line):
                part = self._parts[keyword[1].upper()] = [(number, keyword[2] or "")]
            else:
                part.append((number, line))

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._parts

    def words(self, keyword: str) -> Words:
        if keyword not in self:
            raise InputError(f"{self.path}: has no {keyword}")
        self._opened[keyword] = Words(self.path, self._parts[keyword])
        return self._opened[keyword]

    def rows(self, section: str) -> list[Words]:
        """A section whose rows differ in length."""
        self._opened[section] = Words(self.path, [])
        return [Words(self.path, [line]) for line in self._parts[section] if line[1]]

    def unread_notes(self) -> list[str]:
        """A note that names what the file holds and nobody has asked for, if there is any."""
        unread = [
            f"the end of {keyword}" if keyword in self._opened else keyword
            for keyword in self._parts
            if keyword not in _DESCRIPTIVE and self._opened.get(keyword, True)
        ]
        return [f"Not imported: {', '.join(unread)}."] if unread else []

    def text(self, keyword: str) -> str:
        return self.words(keyword).text(f"the value of {keyword}")

    @property
    def size(self) -> int:
        size = self.words("DIMENSION").whole("the number of nodes", 1)
        SITES.check(size, self.path)
        return size

    def points(self) -> Floats | None:
        """The nodes' coordinates, or else those given for display, if any."""
        for section in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
            if section in self:
                return np.array(self.by_node(section, Words.point))
        return None

    def depots(self) -> list[int]:
        """The depots' positions among the nodes; the first node if the file names none."""
        depots = set()
        if "DEPOT_SECTION" in self:
            words, size = self.words("DEPOT_SECTION"), self.size
            while words and (node := words.whole("a depot", -1, size)) != -1:
                if node == 0:
                    raise words.error("expected a depot, counted from 1")
                depots.add(node - 1)
        return sorted(depots) or [0]

    def demands(self) -> list[int]:
        return self.by_node("DEMAND_SECTION", lambda words: words.whole("a demand"))

    def by_node(self, section: str, read: Callable[[Words], Value]) -> list[Value]:
        return self.numbered(section, "node", self.size, read)

    def numbered(
        self, section: str, what: str, count: int, read: Callable[[Words], Value]
    ) -> list[Value]:
        """The values of a section whose rows are numbered from 1 to ``count``."""
        words, values = self.words(section), []
        for number in range(1, count + 1):
            words.whole(f"the next {what}'s number in {section}", number, number)
            values.append(read(words))
        return values

    def weights(self) -> Floats:
        kind = self.text("EDGE_WEIGHT_TYPE")
        if kind == "EXPLICIT":
            weights = self._explicit_weights()
        elif kind in WEIGHTS_FROM:
            points = np.array(self.by_node("NODE_COORD_SECTION", Words.point))
            weights = np.empty((len(points), len(points)))
            for node, here in enumerate(points):
                weights[node] = WEIGHTS_FROM[kind](here, points)
        else:
            known = suggestion(kind, [*WEIGHTS_FROM, "EXPLICIT"])
            raise InputError(f"{self.path}: EDGE_WEIGHT_TYPE {kind!r} cannot be read{known}")
        np.fill_diagonal(weights, 0)
        return weights

    def _explicit_weights(self) -> Floats:
        layout, size = self.text("EDGE_WEIGHT_FORMAT"), self.size
        if layout == "FULL_MATRIX":
            return self._listed_weights(size * size).reshape(size, size)
        if layout not in TRIANGLES:
            known = suggestion(layout, ["FULL_MATRIX", *TRIANGLES])
            raise InputError(f"{self.path}: EDGE_WEIGHT_FORMAT {layout!r} cannot be read{known}")
        triangle, offset = TRIANGLES[layout]
        rows, columns = triangle(size, offset)
        weights = np.zeros((size, size))
        weights[rows, columns] = weights[columns, rows] = self._listed_weights(len(rows))
        return weights

    def _listed_weights(self, count: int) -> Floats:
        words = self.words("EDGE_WEIGHT_SECTION")
        if len(words) != count:
            raise InputError(
                f"{self.path}: EDGE_WEIGHT_SECTION has {len(words)} numbers, "
                f"but its format and DIMENSION call for {count}"
            )
        return np.array([words.number("a weight") for _ in range(count)])
