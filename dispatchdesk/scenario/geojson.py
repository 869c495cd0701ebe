"""GeoJSON features as the rows of a table."""

import json
from collections.abc import Iterator
from pathlib import Path

import shapely

from dispatchdesk.base.errors import InputError


def feature_rows(path: Path, text: str) -> Iterator[tuple[int, list[str]]]:
    """A header, then each feature's properties and the `x` and `y` of a point in it."""
    try:
        data = json.loads(text)
        features = [data] if data["type"] == "Feature" else data["features"]
        records = []
        for feature in features:
            record = {"id": feature["id"]} if "id" in feature else {}
            record |= {
                k: v
                for k, v in (feature.get("properties") or {}).items()
                if k.lower() not in ("x", "y")
            }
            if feature.get("geometry"):
                point = shapely.geometry.shape(feature["geometry"]).representative_point()
                record |= {"x": f"{point.x:.8f}", "y": f"{point.y:.8f}"}
            records.append(record)
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(
            f"{path}: it is not whole GeoJSON ({error}). Export it again as a FeatureCollection."
        ) from error
    header = list(dict.fromkeys(key for record in records for key in record))
    yield 0, header
    for number, record in enumerate(records, 1):
        yield (
            number,
            ["" if record.get(key) is None else str(record[key]).strip() for key in header],
        )
