"""Reads a table of vehicles into the `[fleet]` section of a scenario."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.editing.roster_edits import split_tags
from dispatchdesk.scenario.opening_hours import parse_spans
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
_TIME = r"\d{1,2}(?:[:.h]?\d\d){0,2}(?: ?(?:[ap]\.? ?m|[ap]|uhr|hrs?|h|hod)\b\.?)?"
_DASH = r" ?(?:[-–—]|\bto\b) ?"
_TIMES = re.compile(rf"(?<![\d:.])({_TIME}){_DASH}({_TIME})(?![\d:])", re.IGNORECASE)
_TAG_LIMIT = 80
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
        Field("hours", "Working hours", (r"working|shift|duty|shift times?|roster|rota",)),
        Field("days", "Days", (r"(working |work |duty |shift |week ?)days",)),
        Field("breaks", "Breaks", (r"(meal |rest )?breaks?( times?)?|pausen?|prestavk[ay]",)),
        Field("tags", "Tags", (r"tags?|skills?|capabilities",)),
        *_HOME.fields(),
    ),
    VEHICLE_LIMIT,
    "vehicle|fleet|units|fahrzeug|vozidla",
)


def read_fleet(reader: TableReader, sites: Sites, street_map: StreetMap) -> dict[str, Any]:
    """Return the `[fleet]` keys (all that describe single vehicles) from a table of vehicles.

    A vehicle's home is the site whose id or name is given, or else the site nearest to its
    position.
    """
    written = reader.texts("home")
    hours = reader.understood["hours"] = _working_hours(reader)
    breaks = [
        _spans_text(reader, row, "breaks", text) for row, text in enumerate(reader.texts("breaks"))
    ]
    reader.understood["breaks"], tags = breaks, _tags(reader)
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
        **{
            key: [values[row] for row in kept] if any(values) else []
            for key, values in (
                ("homes", homes),
                ("hours", hours),
                ("breaks", breaks),
                ("tags", tags),
            )
        },
    }


def _tags(reader: TableReader) -> list[tuple[str, ...]]:
    tags = [() if is_blank(text) else split_tags(text) for text in reader.texts("tags")]
    for row, own in enumerate(tags):
        if any(len(tag) > _TAG_LIMIT for tag in own):
            raise reader.table.error(
                row, f"a tag has over {_TAG_LIMIT} characters. Put commas between the tags."
            )
    reader.understood["tags"] = [", ".join(own) for own in tags]
    return tags


def _working_hours(reader: TableReader) -> list[str]:
    """Return each vehicle's entry for `fleet.hours`, which is empty for round the clock.

    The times are read from a start and an end column, or from one column with both. The days
    stand before the times, or in a column of their own.
    """
    columns = [reader.table.texts(reader.column(name)) for name in ("from", "to", "hours", "days")]
    hours = []
    for row, (start, end, both, written_days) in enumerate(zip(*columns, strict=True)):
        if is_blank(start) and is_blank(end):
            times = _spans_text(reader, row, "hours", both)
        else:
            times = f"{_clock(reader, row, start)}-{_clock(reader, row, end)}"
        days = _spans_text(reader, row, "days", written_days)
        hours.append(_spans_text(reader, row, "hours", f"{days} {times}") if days else times)
    return hours


def _spans_text(reader: TableReader, row: int, field: str, cell: str) -> str:
    """Return a cell such as `Mon-Fri 6am-2pm` in the notation that `parse_spans` reads.

    A cell that names no span at all, such as `Day` or `30`, is left out with a warning.
    """

    def on_the_clock(times: re.Match[str]) -> str:
        return "-".join(_clock(reader, row, time) for time in times.groups())

    if is_blank(cell):
        return ""
    text = " ".join(_TIMES.sub(on_the_clock, cell.strip().replace("\n", "; ")).split())
    try:
        parse_spans(text := re.sub(_DASH, "-", text))
    except ValueError as error:
        if field != "days" and re.search(_DASH, cell):
            raise reader.table.error(row, f"{error}. Correct the {field}.") from error
        reader.warn(
            f"{cell[:40]!r} in the column {reader.column(field)} is left out. Write days as Mo-Fr, "
            "and times as 06:00-18:00."
        )
        return ""
    return text


def _clock(reader: TableReader, row: int, text: str) -> str:
    if text in ("24", "24:00"):
        return "24:00"
    stamp = read_clock_cell(f"{text}:00" if text.isdecimal() and len(text) < 3 else text)
    if stamp is None or stamp.seconds is None:
        raise reader.table.error(
            row, f"{text!r} is not a time of day. Give from and to, such as 06:00 and 18:00."
        )
    return "{:02}:{:02}".format(*divmod(round(stamp.seconds / 60), 60))
