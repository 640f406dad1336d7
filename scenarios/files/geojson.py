"""The features of a GeoJSON file."""

from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.text_files import read_json

_SAY_MORE = ("exceededTransferLimit", "nextPage", "next", "hasMore")
_TOTALS = ("numberMatched", "totalFeatures", "totalCount")


def read_features(path: Path) -> list[dict[str, Any]]:
    """Each feature, with a ``geometry`` and ``properties`` that are tables, if empty ones."""
    document = read_json(path)
    refuse_if_partial(document, path)
    return features_of(document, path)


def refuse_if_partial(document: Any, path: Path) -> None:
    """Raise InputError for a server's reply which says that it holds only a part, or nothing."""
    document = _table(document)
    features = document.get("features")
    keys = {key: item for inner in document.values() for key, item in _table(inner).items()}
    keys |= document
    if document.get("error"):
        raise InputError(f"{path}: is a server's error: {str(document['error'])[:200]}")
    said = [key for key in _SAY_MORE if keys.get(key)]
    for key in _TOTALS:
        total = str(keys.get(key))[:18]
        if isinstance(features, list) and total.isdecimal() and int(total) > len(features):
            said.append(f"{key} is {int(total):,}")
    links = document["links"] if isinstance(document.get("links"), list) else []
    if any(_table(link).get("rel") == "next" for link in links):
        said.append("it links to a next page")
    if said:
        raise InputError(
            f"{path}: is a partial download, cut short by its server ({said[0]}); "
            "ask for a smaller area, or join all its pages"
        )


def features_of(document: Any, path: Path) -> list[dict[str, Any]]:
    """The features of a file that is already parsed."""
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "FeatureCollection":
        features = document.get("features")
    elif kind == "Feature":
        features = [document]
    else:
        features = [{"geometry": document}] if kind else None
    if not isinstance(features, list) or not all(isinstance(item, dict) for item in features):
        raise InputError(f"{path}: is not GeoJSON: expected a FeatureCollection with features")
    return [
        feature | {key: _table(feature.get(key)) for key in ("geometry", "properties")}
        for feature in features
    ]


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
