"""Reads a table of vehicles into the `[fleet]` section of a scenario."""

from dataclasses import replace
from typing import Any

import numpy as np

from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.editing.roster_edits import split_tags
from dispatchdesk.scenario.editing.working_hours import HOURS_FIELDS, read_hours_and_breaks
from dispatchdesk.scenario.places import Sites
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.tables.columns.ids import IdIndex, read_ids
from dispatchdesk.tables.columns.position_roles import PLACE
from dispatchdesk.tables.columns.positions import read_positions, require_positions
from dispatchdesk.tables.fields import Field, TableKind
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import is_blank
from dispatchdesk.tables.vocabulary import ranked, words

_HOME = replace(PLACE, own_words=r"home|base|station|depot|start", other_words=r"last|current")
_TAG_LIMIT = 80
VEHICLES = TableKind(
    "vehicles",
    (
        Field("id", "Vehicle", ranked("vehicle_id"), essential=True),
        Field("home", "Home site", ranked("home")),
        *HOURS_FIELDS,
        Field("tags", "Tags", ranked("tags")),
        *_HOME.fields(),
    ),
    VEHICLE_LIMIT,
    words("vehicles_sheet"),
)


def read_fleet(reader: TableReader, sites: Sites, street_map: StreetMap) -> dict[str, Any]:
    """Return the `[fleet]` keys (all that describe single vehicles) from a table of vehicles.

    A vehicle's home is the site whose id or name is given, or else the site nearest to its
    position.
    """
    written = reader.texts("home")
    (hours, breaks), tags = read_hours_and_breaks(reader), _tags(reader)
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
    reader.finish()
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
