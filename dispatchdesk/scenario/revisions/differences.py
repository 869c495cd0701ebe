"""Lists what differs between two revisions of a scenario. Shift files store these by name."""

import math
from collections.abc import Collection, Iterator, Mapping
from enum import Enum
from typing import Any

import msgspec
import numpy as np

from dispatchdesk.scenario.places import Buildings, Points, Sites
from dispatchdesk.scenario.revisions.matching import padded
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import FleetSettings, Settings
from dispatchdesk.tables.columns.ids import accounts_in

_VALUE_CHARS = 60
_NOT_OF_THE_SHIFT = {"start_hour", "start_day", "date_order"}
"""The keys of `[alarms]` that mean nothing to a shift that has begun."""


class Subject(Enum):
    MAP = "map"
    SETTINGS = "settings"
    VEHICLE = "vehicle"
    SITE = "site"
    BUILDING = "building"
    CONTACTS = "contacts"
    FEEDS = "feeds"


class Change(Enum):
    ADDED = "added"
    REMOVED = "removed"
    CHANGED = "changed"


class Difference(msgspec.Struct, frozen=True, omit_defaults=True):
    """One thing that has changed. For contacts and feeds, the values are left out as secrets."""

    subject: Subject
    change: Change
    name: str = ""
    """The label of the building, site or vehicle, or the section of the settings."""
    values: tuple[tuple[str, str, str], ...] = ()
    """Each changed column or key, with its old and its new value."""
    moved_m: float = 0.0


def differences(
    old: Scenario, new: Scenario, was_retired: Collection[int], retired: Collection[int]
) -> Iterator[Difference]:
    """Yield what differs between two scenarios with the same rows. The retired are vehicles."""
    if old.street_map.key != new.street_map.key:
        yield Difference(Subject.MAP, Change.CHANGED)
    was, now = _sections(old.settings), _sections(new.settings)
    for section in {**was, **now}:
        if values := _changed(was.get(section, {}), now.get(section, {})):
            yield Difference(Subject.SETTINGS, Change.CHANGED, section, values)
    yield from _of_vehicles(old.settings.fleet, new.settings.fleet, was_retired, retired)
    yield from _of_places(Subject.SITE, old.sites, new.sites, new)
    yield from _of_places(Subject.BUILDING, old.buildings, new.buildings, new)


def _sections(settings: Settings) -> dict[str, dict[str, Any]]:
    """Return the settings that a running shift depends on, by section and key."""
    data = _plain(settings)
    return {
        "scenario": {key: data[key] for key in ("name", "timezone")},
        "buildings": {"limit_min": settings.buildings.limit_min},
        "fleet": {"rest_min": settings.fleet.rest_min, "home_model": settings.fleet.home_model},
        "alarms": {k: v for k, v in data["alarms"].items() if k not in _NOT_OF_THE_SHIFT},
        **{section: data[section] for section in ("roads", "driving", "dispatch")},
        **{f"types.{kind}": _plan(plan) for kind, plan in data["types"].items()},
    }


def _plain(value: Any) -> Any:
    """Return a value as built-in types, with the defaults that msgspec would leave out."""
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.asdict(value)
    if isinstance(value, Mapping):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return msgspec.to_builtins(value)


def _plan(plan: dict[str, Any]) -> dict[str, Any]:
    """Return an action plan with each of its steps as a key of its own."""
    steps = {f"step {n}": step for n, step in enumerate(plan.get("steps") or (), 1)}
    return {key: value for key, value in plan.items() if key != "steps"} | steps


def _of_vehicles(
    old: FleetSettings, new: FleetSettings, was_retired: Collection[int], retired: Collection[int]
) -> Iterator[Difference]:
    def facts(fleet: FleetSettings, index: int) -> dict[str, Any]:
        texts = {"name": fleet.names, "hours": fleet.hours, "breaks": fleet.breaks}
        own = {key: padded(each, index + 1)[index] for key, each in texts.items()}
        return own | {"home": padded(fleet.homes, index + 1)[index], "tags": fleet.tags_of(index)}

    for index in range(new.vehicles):
        now = facts(new, index)
        name = f"V{index + 1} {now['name']}".strip()
        change = _change(index < old.vehicles and index not in was_retired, index not in retired)
        values = _changed(facts(old, index), now) if change is Change.CHANGED else ()
        if change and (values or change is not Change.CHANGED):
            yield Difference(Subject.VEHICLE, change, name, values)


def _of_places(subject: Subject, old: Points, new: Points, on: Scenario) -> Iterator[Difference]:
    was, now = _columns(old), _columns(new)
    before, after = (on.street_map.plane.to_xy(*each.lat_lon.T) for each in (old, new))
    moved_m = np.hypot(*(after[: len(old)] - before).T).round().tolist()
    was_retired, retired = set(old.retired), set(new.retired)
    for row in range(len(new)):
        change = _change(row < len(old) and row not in was_retired, row not in retired)
        if change is Change.CHANGED:
            values = _changed(*({k: column[row] for k, column in c.items()} for c in (was, now)))
            if values or moved_m[row]:
                yield Difference(subject, change, new.label(row), values, moved_m[row])
        elif change:
            yield Difference(subject, change, new.label(row))


def _columns(places: Points) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {"id": places.ids, "name": places.names}
    if isinstance(places, Sites):
        columns |= {"capacity": places.capacity.tolist(), "cost": places.cost.tolist()}
    elif isinstance(places, Buildings):
        limits = (places.own_limit_s / 60).tolist()
        columns |= {
            "address": [places.address(row) for row in range(len(places))],
            "account": [accounts_in(cell) for cell in places.accounts],
            "limit_min": [None if math.isnan(limit) else limit for limit in limits],
            "priority": places.priority.tolist(),
            "weight": places.weight.tolist(),
            "needs": places.needs,
            "client": places.clients,
        }
    return columns


def _change(was_there: bool, is_there: bool) -> Change | None:
    if was_there:
        return Change.CHANGED if is_there else Change.REMOVED
    return Change.ADDED if is_there else None


def _changed(was: Mapping[str, Any], now: Mapping[str, Any]) -> tuple[tuple[str, str, str], ...]:
    keys = (key for key in {**was, **now} if was.get(key) != now.get(key))
    return tuple((key, _text(was.get(key)), _text(now.get(key))) for key in keys)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        value = value.get("text") or [f"{key} {_text(each)}" for key, each in value.items()]
    if isinstance(value, list | tuple):
        value = ", ".join(map(_text, value))
    text = "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _VALUE_CHARS else f"{text[: _VALUE_CHARS - 1]}…"
