"""The same values in the many forms in which exports hold them, chosen at random."""

import csv
import json
import re
import zipfile
from datetime import UTC, timedelta
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import shapely

UTM = "EPSG:32627"
_TO_UTM = pyproj.Transformer.from_crs(4326, UTM, always_xy=True)
TEXT_FILES = ("csv", "semicolons", "utf-16")
MAP_FILES = ("geojson", "kml", "kmz", "gpkg", "shp.zip")


def dms(value, letters):
    minutes, seconds = divmod(round(abs(value) * 3600, 3), 60)
    return f"{minutes // 60:.0f}°{minutes % 60:02.0f}'{seconds:06.3f}\"{letters[value < 0]}"


POSITIONS = {
    "degrees": lambda lat, lon: {"Latitude": lat, "Longitude": lon},
    "longitude first": lambda lat, lon: {"GPS_Lng": lon, "GPS_Lat": lat},
    "unnamed": lambda lat, lon: {"p": lat, "q": lon},
    "dms": lambda lat, lon: {"lat": dms(lat, "NS"), "lon": dms(lon, "EW")},
    "dms pair": lambda lat, lon: {"GPS": f"{dms(lat, 'NS')} {dms(lon, 'EW')}"},
    "dms apart": lambda lat, lon: {
        f"{axis} {part}": text
        for axis, whole in (("Lat", dms(lat, "NS")), ("Lon", dms(lon, "EW")))
        for part, text in zip(("deg", "min", "sec", "dir"), re.split("[°'\"]", whole), strict=True)
    },
    "ten-millionths": lambda lat, lon: {"lat": round(lat * 1e7), "lon": round(lon * 1e7)},
    "pair": lambda lat, lon: {"Coordinates": f"({lat}, {lon})"},
    "link": lambda lat, lon: {"Map": f"https://maps.example/@{lat},{lon},17z"},
    "wkt": lambda lat, lon: {"geom": f"POINT ({lon} {lat})"},
    "metres": lambda lat, lon: dict(
        zip(("Easting", "Northing"), _TO_UTM.transform(lon, lat), strict=True)
    ),
    "beside a vehicle's": lambda lat, lon: {
        "Unit Lat": 50.001,
        "Unit Lon": -20.001,
        "Site Lat": lat,
        "Site Lon": lon,
    },
}
LIMITS = {
    "minutes": lambda s: {"limit_min": s / 60},
    "seconds": lambda s: {"Response limit (s)": s},
    "unit in the cell": lambda s: {"SLA": f"{s // 60} min {s % 60} s"},
    "clock": lambda s: {"Limit": timedelta(seconds=s)},
}
TIMES = {
    "iso": lambda t: {"Timestamp": t.replace(tzinfo=None)},
    "offset": lambda t: {"Received": t.isoformat()},
    "utc": lambda t: {"Time (UTC)": f"{t.astimezone(UTC):%Y-%m-%d %H:%M:%S}"},
    "abbreviation": lambda t: {"Alarm time": f"{t:%d %b %Y %H:%M:%S %Z}"},
    "java": lambda t: {"When": f"{t:%a %b %d %H:%M:%S %Z %Y}"},
    "epoch": lambda t: {"created_ms": int(t.timestamp() * 1000)},
    "american": lambda t: {"Date/Time": f"{t:%m/%d/%Y %I:%M:%S %p}"},
    "two-digit year": lambda t: {"time": f"{t:%y-%m-%d %H:%M:%S}"},
    "apart": lambda t: {"Datum": f"{t:%d.%m.%Y}", "Uhrzeit": t.time()},
    "am/pm apart": lambda t: {"Date": t.date(), "Time": f"{t:%I:%M:%S}", "AM/PM": f"{t:%p}"},
    "a/p apart": lambda t: {"Date": t.date(), "Time": f"{t:%I:%M:%S}", "A/P": f"{t:%p}"[0]},
    "zone in the heading": lambda t: {"TimeUTC": f"{t.astimezone(UTC):%Y-%m-%d %H:%M:%S}"},
    "numbers": lambda t: {"Date": int(f"{t:%Y%m%d}"), "Time": int(f"{t:%H%M%S}")},
    "parts": lambda t: dict(
        zip(["Year", "Month", "Day", "Hour", "Minute", "Second"], t.timetuple(), strict=False)
    ),
    "fraction": lambda t: {
        "Date": t.date(),
        "Time": (3600 * t.hour + 60 * t.minute + t.second) / 86_400,
    },
}
DISTRACTIONS = {
    "Zip": lambda n: 80331 + n,
    "Email address": lambda n: f"c{n}@example.org",
    "Account manager": lambda n: f"Manager {n % 2}",
    "Response Time": lambda n: f"00:0{n % 9}:10",
    "Last test": lambda n: f"2026-03-01 03:{n:02}",
    "Report date": lambda n: "2026-04-30",
    "Handling time": lambda n: f"00:1{n % 9}:00",
    "Event ID": lambda n: 130,
    "Long description": lambda n: "door, rear",
}


def write(random, folder, form, rows, points=()):
    """Write rows, which are dicts, as a file of this form. Map files also take their `points`."""
    path = folder / f"table.{form}"
    if form in MAP_FILES:
        _write_map_file(path, form, rows, points)
        return path
    header = list(rows[0])
    lines = [list(row.values()) for row in rows]
    above = [["Export of March"], []] * random.randint(0, 1)
    below = [["Total", len(rows)]] * random.randint(0, 1)
    if form == "xlsx":
        book, cut = openpyxl.Workbook(), random.choice([len(rows), 3])
        book.active.append(["Read me"])
        for name, part in (("North", lines[:cut]), ("South", lines[cut:]), ("Lookup", lines[:2])):
            sheet = book.create_sheet(name)
            for line in [*above, header, *part, *below] if part else ():
                sheet.append(line)
        sheet.sheet_state = "hidden"
        book.save(path)
        return path
    mark, separator = (",", ";") if form == "semicolons" else (".", ",")
    with path.open("w", encoding="utf-16" if form == "utf-16" else "utf-8", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(
            [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in line]
            for line in [*above, header, *lines, *below]
        )
    return path


def _write_map_file(path, form, rows, points):
    rows = [{key: str(value) for key, value in row.items()} for row in rows]
    if form == "geojson":
        features = [
            {"properties": row, "geometry": {"type": "Point", "coordinates": [lon, lat]}}
            for row, (lat, lon) in zip(rows, points, strict=True)
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    elif form in ("kml", "kmz"):
        marks = "".join(
            "<Placemark><ExtendedData>"
            + "".join(f'<Data name="{k}"><value>{escape(v)}</value></Data>' for k, v in row.items())
            + f"</ExtendedData><Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>"
            for row, (lat, lon) in zip(rows, points, strict=True)
        )
        text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'
        path.write_text(text, "utf-8")
        if form == "kmz":
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("doc.kml", text)
    else:
        path.unlink(missing_ok=True)
        xy = np.column_stack(_TO_UTM.transform(*np.array(points).T[::-1]))
        columns = [np.array([row[key] for row in rows], object) for key in rows[0]]
        pyogrio.raw.write(
            path,
            shapely.to_wkb(shapely.points(xy)),
            columns,
            list(rows[0]),
            geometry_type="Point",
            crs=UTM,
        )
