"""The zones of a file in any format, as GeoJSON features. Contents decide the format."""

import warnings
import zipfile
import zlib
from io import BytesIO
from pathlib import Path
from typing import Any

import shapely

from scenarios import limits
from scenarios.air.no_fly.kml import kml_features
from scenarios.errors import InputError
from scenarios.files.geojson import features_of, refuse_if_partial
from scenarios.files.text_files import read_bytes, read_json, read_text
from scenarios.model.units import unit_size

Feature = dict[str, Any]
"""It has a ``crs`` where its file names one."""

DEGREES = "WGS 84"
"""By name, since a file's own "EPSG:4326" is not trusted."""
_GIS_MAGIC = (b"\x00\x00\x27\x0a", b"SQLite format 3", b"fgb\x03")
_FORMATS = "GeoJSON, ED-269, ED-318, KML, KMZ, a shapefile or a GeoPackage"


def read_zone_features(path: Path) -> list[Feature]:
    """Raises InputError unless the whole file is read."""
    if path.suffix.lower() in (".shx", ".dbf", ".prj"):
        raise InputError(f"{path}: is part of a shapefile; name its .shp file")
    data = read_bytes(path)
    if data.startswith(_GIS_MAGIC):
        return _gis_features(str(path.resolve()), path)
    if data.startswith(b"PK"):
        return _archived_features(data, path)
    head = data[:4096].replace(b"\0", b"")
    if b"<kml" in head or b"<Placemark" in head or b":kml" in head:
        return _in(DEGREES, kml_features(read_text(path), path, []))
    if not head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith((b"{", b"[")):
        raise InputError(f"{path}: is not a file of zones: expected {_FORMATS}")
    return _json_features(read_json(path), path)


def _in(crs: str | None, features: list[Feature]) -> list[Feature]:
    return [feature | {"crs": crs} for feature in features]


def _json_features(document: Any, path: Path) -> list[Feature]:
    if isinstance(document, list) or isinstance(document.get("geometry"), list):
        document = {"features": document if isinstance(document, list) else [document]}
    refuse_if_partial(document, path)
    if "geometryType" in document or "spatialReference" in document:
        return _gis_features(f"ESRIJSON:{path.resolve()}", path)
    zones = next((document[key] for key in document if key.lower().startswith("uaszone")), None)
    zones = document.get("features", zones)
    if isinstance(zones, list) and zones:
        document = document | {"type": "FeatureCollection", "features": list(map(_of_ed269, zones))}
    return [
        each | {"crs": _crs_name(each["geometry"], each, document)}
        for each in features_of(document, path)
    ]


def _crs_name(*holders: dict[str, Any]) -> str | None:
    """The crs that the first of these names."""
    crs = next(filter(None, (holder.get("crs") for holder in holders)), None)
    if isinstance(crs, dict):
        keys = crs["properties"] if isinstance(crs.get("properties"), dict) else {}
        crs = keys.get("name") or f"{crs.get('type')}:{keys.get('code')}"
    # Programs label any GeoJSON with the standard's own crs, so that label says nothing.
    return str(crs) if crs and not str(crs).endswith(("CRS84", ":4326")) else None


def _of_ed269(zone: Any) -> Any:
    """A zone of ED-269 in the form that ED-318 gives it. Anything else is left as it is."""
    volumes = zone.get("geometry") if isinstance(zone, dict) else None
    volumes = [volumes] if isinstance(volumes, dict) else volumes
    if not isinstance(volumes, list) or not all(
        isinstance(volume, dict) and isinstance(volume.get("horizontalProjection"), dict)
        for volume in volumes
    ):
        return zone
    shapes = []
    for volume in volumes:
        shape = volume["horizontalProjection"] | {"layer": volume}
        if shape.get("type") == "Circle":
            unit = volume.get("uomDimensions", "m")
            radius = shape.get("radius")
            radius = f"{radius} {unit}" if unit_size(str(unit), "length") else radius
            shape |= {"type": "Point", "coordinates": shape.get("center")}
            shape["extent"] = {"radius": radius}
        shapes.append(shape)
    geometry = {"type": "GeometryCollection", "geometries": shapes}
    return {"properties": zone, "geometry": geometry, "crs": DEGREES}


def _archived_features(data: bytes, path: Path) -> list[Feature]:
    """A KMZ, or a ZIP of shapefiles or GeoPackages."""
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            limits.TABLE_BYTES.check(sum(item.file_size for item in archive.infolist()), path)
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            texts = {name: archive.read(name) for name in names if name.lower().endswith(".kml")}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{path}: cannot be unpacked; is it cut short? {error}") from None
    layers = [name for name in names if name.lower().endswith((".shp", ".gpkg"))]
    others = [name for name in names if name.lower().endswith(("json", ".kmz", ".zip", ".gml"))]
    if others or not (texts or layers):
        held = f"holds {others[0]}" if others else "holds no KML, shapefile or GeoPackage"
        raise InputError(f"{path}: {held}; unpack it, and name the file of zones")
    features = []
    for name, text in texts.items():
        features += _in(DEGREES, kml_features(text, f"{path}, {name}", list(texts)))
    for name in layers:
        features += _gis_features(f"/vsizip/{{{path.resolve()}}}/{name}", path)
    return features


def _gis_features(address: str, path: Path) -> list[Feature]:
    """Every layer that has geometry, through GDAL."""
    import pyogrio

    features = []
    try:
        with warnings.catch_warnings(action="ignore"):  # What it cannot read has no geometry.
            for layer, kind in pyogrio.list_layers(address):
                if kind is not None:
                    features += _layer_features(*pyogrio.raw.read(address, layer=layer))
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
    return features


def _layer_features(about: Any, _: Any, outlines: Any, columns: Any) -> list[Feature]:
    features = []
    for row, shape in enumerate(shapely.from_wkb(outlines, on_invalid="ignore")):
        cells = {
            name: str(column[row]) for name, column in zip(about["fields"], columns, strict=True)
        }
        properties = {name: cell for name, cell in cells.items() if cell not in ("None", "nan")}
        geometry = {} if shape is None else shape.__geo_interface__
        features.append({"properties": properties, "geometry": geometry})
    return _in(about["crs"], features)
