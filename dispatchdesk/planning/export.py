"""This module exports any plan as GPX, GeoJSON, a printable HTML page or a CSV table."""

import re
from pathlib import Path
from xml.etree import ElementTree

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable, write_text
from dispatchdesk.planning.plan import LatLon, Layout, Plan, Values
from dispatchdesk.reports.pages import write_page
from dispatchdesk.reports.spreadsheet import write_csv

EXPORTS = {
    ".gpx": "For a satnav or a drone (GPX)",
    ".geojson": "Map features (GeoJSON)",
    ".html": "List to print (HTML)",
    ".csv": "Table (CSV)",
}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check_export(path: Path) -> None:
    """Refuse a path that has an unknown suffix or cannot be written."""
    if path.suffix.lower() not in EXPORTS:
        raise InputError(f"{path}: end its name in one of {', '.join(EXPORTS)}.")
    check_writable(path)


def export_plan(path: Path, plan: Plan) -> None:
    """Write the plan in the format that the path's suffix names."""
    check_export(path)
    layout, suffix, title = plan.layout(), path.suffix.lower(), plan.name or path.stem
    if suffix == ".html":
        write_page(path, "plan", title=title, layout=layout, quality=str(plan.quality))
    elif suffix == ".csv":
        _write_table(path, layout)
    elif not (layout.marks or layout.tracks):
        raise InputError(f"{path}: this plan has no latitudes and longitudes. Use .html or .csv.")
    else:
        write_text(path, _gpx(title, layout) if suffix == ".gpx" else _geojson(layout))


def _write_table(path: Path, layout: Layout) -> None:
    """Write a plan as CSV, with one row for each of its map points.

    A plan with no map points gives the rows of its tables that have the same header as the first.
    """
    if layout.marks:
        keys = list(dict.fromkeys(key for mark in layout.marks for key in mark.values))
        rows = [(m.name, *_rounded(m.at), *map(m.values.get, keys)) for m in layout.marks]
        write_csv(path, ("name", "lat", "lon", *keys), rows)
        return
    header = layout.sheets[0].header
    alike = [sheet for sheet in layout.sheets if sheet.header == header]
    texts = [(sheet.title, *(cell.text for cell in row)) for sheet in alike for row in sheet.rows]
    write_csv(path, ("Part", *header), texts)


def _rounded(point: LatLon) -> LatLon:
    return round(point[0], 7), round(point[1], 7)


def _geojson(layout: Layout) -> str:
    def feature(name: str, values: Values, kind: str, coordinates: object) -> dict[str, object]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": {"name": name, **values}}

    features = [feature(m.name, m.values, "Point", _rounded(m.at)[::-1]) for m in layout.marks]
    features += [
        feature(track.name, track.values, "LineString", [_rounded(p)[::-1] for p in track.points])
        for track in layout.tracks
    ]
    return msgspec.json.encode({"type": "FeatureCollection", "features": features}).decode()


def _gpx(title: str, layout: Layout) -> str:
    """Return a GPX 1.1 document with a waypoint for each mark and a track for each line."""
    namespace = "http://www.topografix.com/GPX/1/1"
    root = ElementTree.Element("gpx", version="1.1", creator="DispatchDesk", xmlns=namespace)

    def add(
        parent: ElementTree.Element, tag: str, at: LatLon | None = None, **texts: str
    ) -> ElementTree.Element:
        position = {"lat": f"{at[0]:.7f}", "lon": f"{at[1]:.7f}"} if at else {}
        element = ElementTree.SubElement(parent, tag, position)
        for name, text in texts.items():
            ElementTree.SubElement(element, name).text = _NOT_IN_XML.sub(" ", text)
        return element

    def described(values: Values) -> str:
        return ", ".join(f"{key} {value}" for key, value in values.items() if value is not None)

    add(root, "metadata", name=title)
    for mark in layout.marks:
        add(root, "wpt", mark.at, name=mark.name, desc=described(mark.values))
    for track in layout.tracks:
        segment = add(add(root, "trk", name=track.name, desc=described(track.values)), "trkseg")
        for point in track.points:
            add(segment, "trkpt", point)
    ElementTree.indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
