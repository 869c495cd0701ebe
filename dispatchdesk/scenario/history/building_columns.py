"""Which building each row's alarm was at."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.scenario.numbers import parse_number
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.table import Table
from dispatchdesk.scenario.text import plain

UNKNOWN, NO_POSITION, TOO_FAR = -1, -2, -3
_BUILDING_WORDS = re.compile(r"building|premis|property|objekt|budova|gebaude")
_ACCOUNT_WORDS = re.compile(r"account|acct|customer|client|subscriber|konto|kunde|ucet")
_PAIR = re.compile(r"(-?\d{1,3}\.\d+)°?[,; ]+(-?\d{1,3}\.\d+)")
_NEAR_DEG = 0.5


def buildings_of(table: Table, scenario: Scenario, max_distance_m: float) -> tuple[Ints, list[str]]:
    """For each row a building, or why there is none; and the columns that were used.

    A building's id decides, then its account, and then the position.
    """
    found, used = np.full(len(table), UNKNOWN), []
    for words, keys in (
        (_BUILDING_WORDS, scenario.buildings.ids),
        (_ACCOUNT_WORDS, scenario.buildings.accounts),
    ):
        for heading, matches in _by_key(table, words, keys):
            found = np.where(found < 0, matches, found)
            used.append(heading)
    if located := _positions(table, scenario):
        headings, lat_lon = located
        known = np.isfinite(lat_lon).all(axis=1) & lat_lon.any(axis=1)
        nearest = np.full(len(table), NO_POSITION)
        xy = np.nan_to_num(
            scenario.street_map.plane.to_xy(*lat_lon[known].T), nan=1e9, posinf=1e9, neginf=-1e9
        )
        from scipy.spatial import KDTree

        apart_m, index = KDTree(scenario.building_xy).query(xy)
        nearest[known] = np.where(apart_m <= max_distance_m, index, TOO_FAR)
        found, used = np.where(found < 0, nearest, found), used + headings
    if not used:
        raise InputError(
            f"{table.path}: no column holds ids or accounts of "
            f"{scenario.name}'s buildings, or latitudes and "
            f"longitudes near them; it has {some(list(table.cells))}. Check the "
            "scenario, or call the column building or account."
        )
    return found, used


def _by_key(
    table: Table, words: re.Pattern[str], keys: Sequence[str]
) -> Iterator[tuple[str, Ints]]:
    index: dict[str, int] = {}
    for building, key in enumerate(keys):
        if key:  # an account that several buildings share does not say which
            index[key] = UNKNOWN if key in index else building
    for heading, cells in table.cells.items():
        if words.search(plain(heading)) and not re.search(
            r"name|count\b(?<!account)", plain(heading)
        ):
            matches = np.array([index.get(cell, UNKNOWN) for cell in cells], int)
            if (matches >= 0).any():
                yield heading, matches


def _degrees(text: str) -> float:
    with suppress(ValueError):
        sign = -1 if text[-1:] in ("S", "W") else 1
        return sign * parse_number(text.rstrip("NSEW"), None, grouped=False)
    return np.nan


def _pair(text: str) -> tuple[float, float]:
    found = _PAIR.search(text)
    return (float(found[1]), float(found[2])) if found else (np.nan, np.nan)


def _positions(table: Table, scenario: Scenario) -> tuple[list[str], Floats] | None:
    """The columns whose numbers lie near the buildings, whatever they are called."""
    corners = scenario.buildings.lat_lon
    low, high = corners.min(axis=0) - _NEAR_DEG, corners.max(axis=0) + _NEAR_DEG

    def fits(values: Floats, axis: int) -> float:
        near = (low[axis] < values) & (values < high[axis]) & (values % 1 != 0)
        return float(near.mean()) if len(values) else 0.0

    def named(heading: str, axis: int) -> bool:
        return bool(re.search((r"lat|^y$", r"lon|lng|^x$")[axis], plain(heading)))

    singles = {h: np.array([_degrees(text) for text in table.sample(h)]) for h in table.cells}
    fitting = [[h for h in singles if fits(singles[h], axis) > 0] for axis in (0, 1)]
    options = [(lat, lon) for lat in fitting[0] for lon in fitting[1] if lat != lon]
    if options:
        best = max(
            options,
            key=lambda o: sum(fits(singles[h], a) + 0.3 * named(h, a) for a, h in enumerate(o)),
        )
        return list(best), np.array([[_degrees(text) for text in table.cells[h]] for h in best]).T
    for heading, cells in table.cells.items():
        texts = table.sample(heading)
        pairs = np.array([_pair(text) for text in texts]).reshape(-1, 2)
        orders = (-1, 1) if any("point" in text.lower() for text in texts) else (1, -1)
        for step in orders:
            if all(fits(pairs[:, ::step][:, axis], axis) > 0 for axis in (0, 1)):
                return [heading], np.array([_pair(cell) for cell in cells])[:, ::step]
    return None
