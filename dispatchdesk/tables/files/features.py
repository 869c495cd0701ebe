"""Turns map features into rows, and parses XML, for the readers of map files."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from dispatchdesk.base.errors import InputError
from dispatchdesk.tables.files.sheet import Rows
from dispatchdesk.tables.files.workbook import cell_text

XML_LIMIT_MB = 60
Record = dict[str, Any]


def parse_xml(path: Path, text: str, form: str) -> ElementTree.Element:
    """Return the root of a KML or GPX file, with no namespaces in its tags."""
    if len(text) > XML_LIMIT_MB * 1e6:
        raise InputError(f"{path}: it is past the limit of {XML_LIMIT_MB} MB for {form}. Split it.")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path}: it is not a whole {form} file ({error}). Export it again."
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def feature_rows(records: list[Record], shapes: Any) -> Rows:
    """Return a header, then each feature's properties and the `x` and `y` of a point inside it."""
    header = list(dict.fromkeys(key for record in records for key in record))
    points = shapely.point_on_surface(np.array(shapes, object))
    points[shapely.is_empty(points)] = None
    if not (is_line := shapely.get_dimensions(np.array(shapes, object)) == 1).all():
        points[is_line] = None  # among places, a line is a route that someone drew
    xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)]).round(8).tolist()
    axes = ["x", "y"] if shapely.is_geometry(points).any() else []
    header = [key for key in header if key.lower() not in axes]

    def rows() -> Rows:
        yield 0, header + axes
        for number, (record, at) in enumerate(zip(records, xy, strict=True), 1):
            cells = [*map(record.get, header), *at[: len(axes)]]
            yield number, [cell_text(cell) for cell in cells]

    return rows()
