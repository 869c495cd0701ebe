"""The positions in a table whose columns have the fields' own names, as planning's tables do."""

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
    """Latitude and longitude for each row. A row with no coordinates is found by its address."""
    kind = TableKind("points", PLACE.fields(), len(table), "")
    reader = TableReader(table, kind, ImportChoices(crs=crs), guess=False)
    if not (found := read_positions(reader, street_map)):
        raise reader.missing("lat")
    require_positions(reader, found, table.texts("id"))
    return found.lat_lon
