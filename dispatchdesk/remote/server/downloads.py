"""The large things that a window fetches: the parts of its scenario, and the shift file."""

import asyncio
import sqlite3
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from aiohttp import web

from dispatchdesk.base.serialization import pack
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.format import pack_scenario
from dispatchdesk.shifts.storage.location import sqlite_uri

Pieces = Sequence[bytes | memoryview]
_CHUNK_BYTES = 1 << 17


def scenario_part(scenarios: Iterable[Scenario], part: str, key: str) -> Pieces | None:
    """Return the packed part with this key, or None if none of the scenarios has it."""
    for scenario in scenarios:
        if part == "street_map" and key == scenario.street_map.key:
            return pack(scenario.street_map)
        if part == "tables" and key == scenario.tables_key:
            return pack(scenario.tables)
        if part == "places" and key == scenario.key:
            return pack(pack_scenario(scenario, with_map=False))
    return None


def copy_of_shift(path: Path) -> Pieces:
    """Return a shift file as it is at this moment, although it may be being written."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "copy.shift"
        with (
            closing(sqlite3.connect(sqlite_uri(path, "ro"), uri=True)) as source,
            closing(sqlite3.connect(copy)) as target,
        ):
            source.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")
        return [copy.read_bytes()]


async def send(request: web.BaseRequest, pieces: Pieces) -> web.StreamResponse:
    """Send the pieces in chunks, between which the other windows are served."""
    response = web.StreamResponse()
    response.content_length = sum(map(len, pieces))
    await response.prepare(request)
    for piece in pieces:
        for start in range(0, len(piece), _CHUNK_BYTES):
            await response.write(piece[start : start + _CHUNK_BYTES])
            await asyncio.sleep(0)
    await response.write_eof()
    return response
