"""The features of a GeoJSON file."""

from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.text_files import read_json


def read_features(path: Path) -> list[dict[str, Any]]:
    """Each feature, with a ``geometry`` and ``properties`` that are tables, if empty ones."""
    document = read_json(path)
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
