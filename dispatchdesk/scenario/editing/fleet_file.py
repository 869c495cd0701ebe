"""Reads a table of vehicles into the `[fleet]` section of a scenario."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.places import Sites
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.tables.cells.timestamps import read_clock_cell
from dispatchdesk.tables.columns.ids import IdIndex, read_ids
from dispatchdesk.tables.columns.position_roles import PLACE
from dispatchdesk.tables.columns.positions import read_positions, require_positions
from dispatchdesk.tables.fields import NUMBER, Field, TableKind
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import is_blank

_HOME = replace(PLACE, own_words=r"home|base|station|depot|start", other_words=r"last|current")
_ID_HEADINGS = (
    rf"(vehicle|fahrzeug|vozidlo)( {NUMBER})?",
    "(vehicle )?name",
    r"call ?sign",
    rf"(unit|car|patrol)( {NUMBER})?",
)
VEHICLES = TableKind(
    "vehicles",
    (
        Field("id", "Vehicle", _ID_HEADINGS, essential=True),
        Field(
            "home",
            "Home site",
            (rf"(home|home site|site|base|home base|station|depot)( {NUMBER}| name)?",),
        ),
        Field(
            "from",
            "On duty from",
            (r"(shift |duty |work )?(start|from|begin)( time)?|on duty|von|od",),
        ),
        Field(
            "to", "On duty until", (r"(shift |duty |work )?(end|to|until)( time)?|off duty|bis|do",)
        ),
        Field("hours", "Working hours", (r"working|shift|duty|shift times?",)),
        *_HOME.fields(),
    ),
    VEHICLE_LIMIT,
    "vehicle|fleet|units|fahrzeug|vozidla",
)


def read_fleet(reader: TableReader, sites: Sites, street_map: StreetMap) -> dict[str, Any]:
    """Return the `[fleet]` keys (vehicles, names, homes, hours) from a table of vehicles.

    A vehicle's home is the site whose id or name is given, or else the site nearest to its
    position.
    """
    written = reader.texts("home")
    hours = reader.understood["hours"] = _working_hours(reader)
    found = None if any(written) else read_positions(reader, street_map, _HOME)
    ids = read_ids(reader)
    homes: list[str] = []
    if any(written):
        by_id, by_name = (IdIndex(keys).find_all(written) for keys in (sites.ids, sites.names))
        for row, site in enumerate(np.where(by_id < 0, by_name, by_id).tolist()):
            if site < 0:
                raise reader.table.error(
                    row,
                    f"there is no site {written[row]!r}. Give every vehicle a site's id or name.",
                )
            homes.append(sites.ids[site])
    elif found:
        require_positions(reader, found, ids)
        site_xy = street_map.plane.to_xy(*sites.lat_lon.T)
        at = street_map.plane.to_xy(*found.lat_lon.T)
        homes = [sites.ids[int(np.hypot(*(site_xy - xy).T).argmin())] for xy in at]
    reader.understood["home"] = homes or written
    kept = reader.kept_rows()
    return {
        "vehicles": len(kept),
        "names": [ids[row] for row in kept],
        "homes": [homes[row] for row in kept] if homes else [],
        "hours": [hours[row] for row in kept] if any(hours) else [],
    }


def _working_hours(reader: TableReader) -> list[str]:
    """Return each vehicle's working hours as `06:00-18:00`, or empty for round the clock.

    They are read from a start and an end column, or from one column with both.
    """
    columns = [reader.table.texts(reader.column(name)) for name in ("from", "to", "hours")]
    hours = []
    for row, (start, end, both) in enumerate(zip(*columns, strict=True)):
        span = re.split(r" ?(?:-|–|\bto\b) ?", both)
        texts = [start, end] if start or end or len(span) != 2 else span
        clocks = [] if all(map(is_blank, texts)) else [_clock(reader, row, text) for text in texts]
        hours.append("-".join(clocks))
    return hours


def _clock(reader: TableReader, row: int, text: str) -> str:
    stamp = read_clock_cell(f"{text}:00" if text.isdecimal() and len(text) < 3 else text)
    if stamp is None or stamp.seconds is None:
        raise reader.table.error(
            row, f"{text!r} is not a time of day. Give from and to, such as 06:00 and 18:00."
        )
    return "{:02}:{:02}".format(*divmod(round(stamp.seconds / 60), 60))
