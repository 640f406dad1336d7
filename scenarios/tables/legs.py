"""Matrices of legs in the order of the sites: their last checks, and writing them."""

import math
from pathlib import Path

import numpy as np

from scenarios.arrays import Bools, Floats
from scenarios.errors import InputError, Mistakes, some_of, warn
from scenarios.tables.writer import write_table

Legs = dict[str, Floats]
"""``time``, ``distance`` or both, in SI units. A leg with no way is infinite."""

DIMENSIONS = {"time": "time", "distance": "length"}
NO_WAY = 2**31 - 1
"""From here up, a number is how other solvers' users write that there is no way."""

_HEADINGS = {"time": "time (s)", "distance": "distance (m)"}
_MOST_GAPS = 20


def in_si_units(numbers: Floats, unit: float) -> Floats:
    """A number that means no way stays as it is, whatever the unit."""
    return numbers * np.where(numbers >= NO_WAY, 1.0, unit) if unit != 1 else numbers


def legs_of_arrays(
    arrays: Legs, ids: tuple[str, ...], source: object, *, symmetric: bool = False
) -> Legs:
    """Matrices that are in memory, checked as those in a file are. NaN is a missing leg."""
    legs, mistakes = {}, Mistakes(source)
    for name, given in arrays.items():
        legs[name] = matrix = np.array(given, float, order="C")
        if matrix.shape != (len(ids), len(ids)):
            raise InputError(
                f"{source}: the {name} matrix has shape {matrix.shape} for {len(ids)} sites"
            )
        np.fill_diagonal(matrix, 0)
        for row, column in np.argwhere(matrix < 0).tolist():
            mistakes.add(f"the {name} from {ids[row]!r} to {ids[column]!r} is negative")
    return completed(legs, ids, symmetric, mistakes)


def completed(legs: Legs, ids: tuple[str, ...], symmetric: bool, mistakes: Mistakes) -> Legs:
    """The legs with what may be left out filled in. Raises InputError with all the mistakes."""
    for matrix in legs.values():
        np.fill_diagonal(matrix, 0)
        if symmetric:
            gaps = np.isnan(matrix)
            matrix[gaps] = matrix.T[gaps]
    closed = np.logical_or.reduce([matrix >= NO_WAY for matrix in legs.values()])
    huge = max(int(np.isfinite(matrix[matrix >= NO_WAY]).sum()) for matrix in legs.values())
    for name, matrix in legs.items():
        matrix[closed] = math.inf
        _record_gaps(np.isnan(matrix), name, ids, mistakes)
    mistakes.raise_any()
    if huge:
        warn(
            f"{mistakes.source}: a number from {NO_WAY:,} up means that there is no way, "
            f"as inf does; legs closed so: {huge:,}"
        )
    return legs


def _record_gaps(gaps: Bools, name: str, ids: tuple[str, ...], mistakes: Mistakes) -> None:
    if not gaps.any():
        return
    if not (gaps & gaps.T).any() and gaps.sum() * 2 == len(ids) * (len(ids) - 1):
        mistakes.add(
            f"the {name} of each pair is missing in one direction; "
            "if both are the same, set symmetric = true beside the name of the file in the scenario"
        )
        return
    absent = (gaps.sum(axis=0) + gaps.sum(axis=1)) == 2 * (len(ids) - 1)
    if names := [ids[site] for site in np.flatnonzero(absent)]:
        mistakes.add(f"every {name} from and to {some_of(names, _MOST_GAPS)} is missing")
    origins = np.flatnonzero((gaps & ~absent).any(axis=1) & ~absent)
    for origin in origins[:_MOST_GAPS]:
        targets = some_of(
            (ids[site] for site in np.flatnonzero(gaps[origin] & ~absent)), _MOST_GAPS
        )
        rest = len(origins) - _MOST_GAPS if origin == origins[:_MOST_GAPS][-1] else 0
        more = f", and so are some from {rest:,} more sites" if rest > 0 else ""
        mistakes.add(
            f"the {name} from {ids[origin]!r} to {targets} is missing{more}; "
            "write inf where there is no way"
        )


def write_legs(path: Path, ids: tuple[str, ...], legs: Legs) -> None:
    """Write one matrix as a square, and two as a row per pair. Every digit is kept."""
    if len(legs) == 1:
        [(name, matrix)] = legs.items()
        rows = ([origin, *row.tolist()] for origin, row in zip(ids, matrix, strict=True))
        write_table(path, [_HEADINGS[name], *ids], rows)
        return
    pairs = (
        (origin, *cells)
        for row, origin in enumerate(ids)
        for cells in zip(ids, *(matrix[row].tolist() for matrix in legs.values()), strict=True)
        if cells[0] != origin
    )
    write_table(path, ["from", "to", *map(_HEADINGS.__getitem__, legs)], pairs)
