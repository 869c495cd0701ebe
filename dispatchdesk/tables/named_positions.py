"""Reads positions from a table whose columns already have the standard names, such as `lat`.

The planning tools use this for the tables that they get from `read_table`.
"""

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.columns.coordinate_columns import on_map
from dispatchdesk.tables.columns.position_roles import PLACE
from dispatchdesk.tables.columns.positions import read_positions, require_positions
from dispatchdesk.tables.fields import TableKind
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import Table

__all__ = ["locate", "on_map"]


def locate(table: Table, street_map: StreetMap, crs: str) -> Floats:
    """Return each row's latitude and longitude, looking up its address if it has no coordinates.

    `crs` names the table's coordinate system, if any. A row that is not on the map is an error.
    """
    kind = TableKind("points", PLACE.fields(), len(table), "")
    reader = TableReader(table, kind, ImportChoices(crs=crs), guess=False)
    if not (found := read_positions(reader, street_map)):
        raise reader.missing("lat")
    require_positions(reader, found, table.texts("id"))
    return found.lat_lon
