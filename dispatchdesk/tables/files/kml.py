"""Reads KML as a sheet for each folder of placemarks. Links to other files are not followed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from dispatchdesk.base.errors import InputError
from dispatchdesk.tables.files.features import Record, feature_rows, parse_xml
from dispatchdesk.tables.files.sheet import Sheet

_TEXTS = {
    "name": "Name",
    "description": "description",
    "address": "address",
    "phoneNumber": "phone",
}


def sheets(path: Path, text: str) -> Iterator[Sheet]:
    root, names = parse_xml(path, text, "KML"), set[str]()
    if root.tag != "kml":
        raise InputError(f"{path}: it is XML, but not KML. Export it again.")
    for folder in root.iter():
        if marks := folder.findall("Placemark"):
            name = first = (folder.findtext("name") or "").strip() or "Placemarks"
            name = f"{first} (#{len(names) + 1})" if name in names else name
            names.add(name)
            try:
                rows = feature_rows(list(map(_record, marks)), list(map(_shape, marks)))
            except (ValueError, shapely.errors.ShapelyError) as error:
                raise InputError(
                    f"{path}: a placemark in {name} has bad coordinates ({error}). Export it again."
                ) from error
            yield Sheet(rows, name, has_geometry=True, crs="EPSG:4326")


def _record(mark: Element) -> Record:
    record = {"id": mark.get("id")} | {name: mark.findtext(tag) for tag, name in _TEXTS.items()}
    record["timestamp"] = mark.findtext("TimeStamp/when")
    data = {each.get("name", ""): each.findtext("value") for each in mark.iter("Data")}
    data |= {each.get("name", ""): each.text for each in mark.iter("SimpleData")}
    own = {name.lower() for name, value in data.items() if value}
    record = {name: value for name, value in record.items() if name.lower() not in own} | data
    return {name: value for name, value in record.items() if value and value.strip()}


def _shape(mark: Element) -> Any:
    """Return a placemark's point if it has one, or else its first area or line."""
    for where, make in (
        (".//Point/coordinates", lambda points: shapely.Point(points[0])),
        (".//outerBoundaryIs//coordinates", shapely.Polygon),
        (".//LineString/coordinates", shapely.LineString),
    ):
        if text := re.sub(r"\s*,\s*", ",", mark.findtext(where) or "").strip():
            pairs = (each.split(",") for each in text.split())
            return make([(float(lon), float(lat)) for lon, lat, *_ in pairs])
    return None
