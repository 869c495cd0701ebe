"""Builds a desk's scenario from its parts, and fetches only those that are not in the cache."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TypeAlias, TypeVar

from dispatchdesk.base.cache import cached, digest, stored
from dispatchdesk.base.serialization import unpack
from dispatchdesk.remote.wire import ScenarioKeys
from dispatchdesk.roads.routing.travel_tables import TravelTables
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.load import Located
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.format import unpack_with

T = TypeVar("T")
Fetch: TypeAlias = Callable[[str], Awaitable[bytearray]]


async def scenario_for(keys: ScenarioKeys, fetch: Fetch, earlier: Scenario | None) -> Scenario:
    """Return the scenario with these keys. It shares what it can with an `earlier` one."""
    if earlier and earlier.street_map.key == keys.street_map:
        street_map = earlier.street_map
    else:
        street_map = await _part(StreetMap, "street_map", keys.street_map, fetch)
    if earlier and earlier.tables_key == keys.tables:
        tables = earlier.tables
    elif located := await asyncio.to_thread(stored, Located, keys.tables):
        tables = located.tables
    else:
        tables = await _part(TravelTables, "tables", keys.tables, fetch)
    places = await _part(bytes, "places", keys.places, fetch)
    scenario = unpack_with(places, street_map, tables, keys.tables)
    return replace(scenario, closed=keys.closed, clock_changes=keys.clock_changes)


async def _part(kind: type[T], part: str, key: str, fetch: Fetch) -> T:
    # What a desk sends has a key of its own, so that the user's own scenarios never use it.
    sent_key = digest("sent by a desk", key)
    for each in (key, sent_key):
        if (found := await asyncio.to_thread(stored, kind, each)) is not None:
            return found
    data = await fetch(f"scenario/{part}/{key}")
    return await asyncio.to_thread(cached, kind, sent_key, lambda: unpack(data, kind))
