"""Telling coordinates that are swapped, out of range or in the wrong unit."""

from collections.abc import Iterator

import numpy as np

from scenarios.arrays import Floats
from scenarios.errors import some_of, warn
from scenarios.geometry.geography import are_degrees, great_circles
from scenarios.model.sites import Sites

_NEARBY = 150_000
_FAR = 1_000_000


def coordinate_faults(sites: Sites, source: object) -> Iterator[tuple[int, str]]:
    """What is wrong with each site's latitude and longitude. Distant sites are warned of."""
    if sites.latlon is None:
        return
    latlon = sites.latlon
    given = np.isfinite(latlon).all(axis=1)
    in_range = (np.abs(latlon) <= (90, 180)).all(axis=1)
    for site in np.flatnonzero(given & ~in_range).tolist():
        if (np.abs(latlon[site]) <= (180, 90)).all():
            yield site, f"{_place(sites, site)} look swapped: a latitude is at most 90"
        else:
            yield (
                site,
                f"{_place(sites, site)} are not degrees; for metres, name the columns x and y",
            )
    if in_range.sum() > 1:
        yield from _outliers(sites, np.flatnonzero(in_range).tolist(), latlon[in_range], source)


def _outliers(
    sites: Sites, numbers: list[int], latlon: Floats, source: object
) -> Iterator[tuple[int, str]]:
    centre = latlon[great_circles(np.median(latlon, axis=0), latlon).round().argmin()]
    away, swapped = great_circles(centre, latlon), great_circles(centre, latlon[:, ::-1])
    spread = float(np.sort(away)[(len(away) - 1) // 2])
    distant = []
    for site, point, metres, if_swapped in zip(numbers, latlon, away, swapped, strict=True):
        if metres < max(_NEARBY, 10 * spread):
            continue
        gap = f"{metres / 1000:,.0f} km from the other sites"
        if if_swapped < min(_NEARBY, metres / 10):
            yield site, f"{_place(sites, site)} look swapped: as they stand, they are {gap}"
        elif not point.any():
            yield site, f"{_place(sites, site)} are {gap}; was the address not found?"
        elif metres > _FAR:
            distant.append(sites.ids[site])
    if distant:
        warn(f"{source}: over {_FAR // 1000:,} km from the other sites: {some_of(distant)}")


def _place(sites: Sites, site: int) -> str:
    assert sites.latlon is not None
    lat, lon = sites.latlon[site].tolist()
    return f"{sites.label(site)}: lat {lat} and lon {lon}"


def lie_like_degrees(xy: Floats) -> bool:
    """Whether points that mean metres have fractions, and keep together away from an axis."""
    gap = np.maximum(xy.min(axis=0), -xy.max(axis=0))
    apart = (gap > np.maximum(np.ptp(xy, axis=0), 3)).any()
    return bool(are_degrees(xy) and apart and (xy % 1).any()) or cluster_like_degrees(xy)


def cluster_like_degrees(xy: Floats) -> bool:
    """Whether points that mean metres all lie within a step of one odd spot."""
    span = np.ptp(xy, axis=0).max()
    return bool(are_degrees(xy) and 0 < span < 1 and np.abs(xy).max() > 3)
