"""Pairs the buildings, sites and vehicles of a changed scenario with those of the one in force."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import TypeAlias

from dispatchdesk.scenario.places import Buildings, Points
from dispatchdesk.scenario.settings import FleetSettings
from dispatchdesk.tables.columns.ids import accounts_in

Rows: TypeAlias = list[int | None]
"""For each row of the revised scenario, its row in the changed file, or None if it has none.

The rows in force come first and keep their order. Rows that are new follow them.
"""
_Keys: TypeAlias = tuple[Sequence[Hashable], Sequence[Hashable]]


def match_places(old: Points, new: Points) -> Rows:
    """Pair places by their ids.

    Ids that only number the rows change with every sort, so other facts are then tried first. A
    customer who was added on the desk is paired by the account.
    """
    keys: list[_Keys] = []
    if isinstance(old, Buildings) and isinstance(new, Buildings):
        if _numbers_rows(new):
            keys.append((old.accounts, new.accounts))
        elif old.unlisted:
            own = {_bare(old.accounts[row]) for row in old.unlisted}
            listed = [next(iter(own & {*map(_bare, accounts_in(c))}), "") for c in new.accounts]
            known = set(old.ids)
            unlisted = [_bare(old.accounts[n]) * (n in old.unlisted) for n in range(len(old))]
            keys.append(
                (unlisted, [a * (i not in known) for a, i in zip(listed, new.ids, strict=True)])
            )
    if _numbers_rows(new):
        spots = [[*map(tuple, each.lat_lon.round(6).tolist())] for each in (old, new)]
        keys += [(old.names, new.names), (spots[0], spots[1])]
    return _paired(len(old), len(new), [*keys, (old.ids, new.ids)])


def match_vehicles(old: FleetSettings, new: FleetSettings, retired: Collection[int]) -> Rows:
    """Pair vehicles by their names, and those that are left by their numbers.

    The number of a retired vehicle is not given to another that has a different name.
    """
    was, now = ([*map(str.casefold, padded(each.names, each.vehicles))] for each in (old, new))
    numbers = [(n + 1) * (n not in retired or not was[n]) for n in range(old.vehicles)]
    return _paired(old.vehicles, new.vehicles, [(was, now), (numbers, range(1, new.vehicles + 1))])


def padded(texts: Sequence[str], size: int) -> list[str]:
    return [*texts, *[""] * size][:size]


def _paired(old_count: int, new_count: int, keys: Iterable[_Keys]) -> Rows:
    """Pair rows by each kind of key in turn. A key that is empty or not unique pairs nothing."""
    rows: Rows = [None] * old_count
    free = set(range(new_count))
    for old_keys, new_keys in keys:
        open_rows = [row for row in range(old_count) if rows[row] is None]
        uses = Counter(old_keys[row] for row in open_rows)
        offered = Counter(new_keys[row] for row in free)
        row_of = {new_keys[row]: row for row in free}
        for row in open_rows:
            if (key := old_keys[row]) and uses[key] == offered[key] == 1:
                rows[row] = row_of[key]
                free.remove(row_of[key])
    return [*rows, *sorted(free)]


def _numbers_rows(places: Points) -> bool:
    return all(id_ == str(row) for row, id_ in enumerate(places.ids, 1))


def _bare(account: str) -> str:
    return account.upper().lstrip("0")
