"""A table of vehicles, as the `[fleet]` section of a scenario."""

from pathlib import Path
from typing import Any

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.coordinates import locate
from dispatchdesk.scenario.history.timestamps import read_time
from dispatchdesk.scenario.places import Sites, check_ids
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.scenario.table import Columns, Table, read_table

_COLUMNS: Columns = {
    "id": ("vehicle", "vehicle id", "name", "call sign", "unit"),
    "home": ("site", "home site", "base"),
    "from": ("start", "shift start", "on duty"),
    "to": ("end", "shift end", "off duty", "until"),
    "lat": ("latitude",),
    "lon": ("longitude", "lng"),
    "x": (),
    "y": (),
}


def read_fleet(path: Path, sites: Sites, street_map: StreetMap, crs: str = "") -> dict[str, Any]:
    """A vehicle's home is a site's id or name, or else the site nearest to its position."""
    table = read_table(path, _COLUMNS, ("id",), VEHICLE_LIMIT)
    if not len(table):
        raise InputError(f"{path}: it has a header but no rows. Add at least one.")
    check_ids(table)
    homes: list[str] = []
    if any(table.texts("home")):
        known = dict(zip(sites.names, sites.ids, strict=True)) | {id_: id_ for id_ in sites.ids}
        for row, home in enumerate(table.texts("home")):
            if not home or home not in known:
                raise table.error(
                    row, f"there is no site {home!r}. Give every vehicle a site's id or name."
                )
            homes.append(known[home])
    elif table.cells.keys() & {"lat", "y"}:
        at, site_xy = (
            street_map.plane.to_xy(*p.T) for p in (locate(table, street_map, crs), sites.lat_lon)
        )
        homes = [sites.ids[int(np.hypot(*(site_xy - xy).T).argmin())] for xy in at]
    hours = [_hours(table, row) for row in range(len(table))]
    return {
        "vehicles": len(table),
        "names": table.texts("id"),
        "homes": homes,
        "hours": hours if any(hours) else [],
    }


def _hours(table: Table, row: int) -> str:
    texts, parts = [table.texts(end)[row] for end in ("from", "to")], []
    for text in texts if any(texts) else ():
        stamp = read_time(f"{text}:00" if text.isdecimal() and len(text) < 3 else text)
        if stamp is None or stamp.seconds is None:
            raise table.error(
                row, f"{text!r} is not a time of day. Give from and to, such as 06:00 and 18:00."
            )
        parts.append("{:02}:{:02}".format(*divmod(round(stamp.seconds / 60), 60)))
    return "-".join(parts)
