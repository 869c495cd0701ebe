"""Holds a scenario while it is edited, and saves it with the file's comments and layout intact."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec
import numpy as np
import tomlkit

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import write_text
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario import places
from dispatchdesk.scenario.building_details import holds_details
from dispatchdesk.scenario.editing.format_number import format_for
from dispatchdesk.scenario.history.demand_fit import fit_demand
from dispatchdesk.scenario.history.read import AlarmHistory
from dispatchdesk.scenario.load import check_homes, map_path
from dispatchdesk.scenario.places import Buildings, Points, Sites
from dispatchdesk.scenario.sample import with_car_parks
from dispatchdesk.scenario.settings import FORMAT, ListSettings, Settings, read_settings
from dispatchdesk.scenario.weights import write_weights
from dispatchdesk.tables.files.text import read_text

P = TypeVar("P", bound=Points)
Part = Literal["buildings", "sites"]
_NEW_POINT_DEFAULTS = {
    "names": "",
    "addresses": "",
    "accounts": "",
    "needs": "",
    "clients": "",
    "own_limit_s": np.nan,
    "weight": 1.0,
    "cost": 1.0,
    "capacity": 1,
    "priority": places.DEFAULT_PRIORITY,
}
_IMPORT_KEYS = ListSettings.__struct_fields__[1:]
# Each building is credited with this many alarms more, so that a quiet one keeps some weight.
_PRIOR_ALARMS = 0.5
_LONG_LINE = 80


def relative(file: Path, folder: Path) -> str:
    """Return the path of `file` relative to `folder`, or its absolute path if on another drive."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _spliced(points: P, index: int, row: dict[str, Any] | None) -> P:
    """Return the points with the one at `index` replaced by `row`, or removed if `row` is None."""
    columns: dict[str, Any] = {}
    for name, old in points.columns().items():
        new = [] if row is None else [row[name]]
        joined = [*old[:index], *new, *old[index + 1 :]]
        columns[name] = joined if isinstance(old, list) else np.array(joined, old.dtype)
    return replace(points, **columns)


@dataclass(frozen=True, eq=False)
class ScenarioDraft:
    """The settings, buildings and sites of a scenario being edited. Each change returns a copy."""

    settings: Settings
    buildings: Buildings
    sites: Sites
    own_sites: Sites | None = None
    """The first of `sites`, which the scenario lists, if the rest are car parks from the map."""

    def listed(self, part: Part) -> Buildings | Sites:
        """Return the buildings or the sites that belong in the scenario's own list of them."""
        return self.buildings if part == "buildings" else self.own_sites or self.sites

    def changes_since(self, saved: "ScenarioDraft") -> set[str]:
        """Return the lists that differ from those of an earlier draft, as `save_draft` names
        them."""
        changed = {"sites"} if self.listed("sites") is not saved.listed("sites") else set()
        before = saved.buildings.columns()
        differing = {n for n, column in self.buildings.columns().items() if column is not before[n]}
        return changed | (
            {"weights" if differing == {"weight"} else "buildings"} if differing else set()
        )

    def with_type_words(self, type_words: Mapping[str, str]) -> "ScenarioDraft":
        return self.with_settings(
            alarms={"type_words": self.settings.alarms.type_words | dict(type_words)}
        )

    def joining_car_parks(
        self, wanted: int, street_map: StreetMap, warnings: list[str]
    ) -> "ScenarioDraft":
        """Return a copy in which this many of the map's car parks join the listed sites."""
        own, settings = (
            self.own_sites or self.sites,
            self.settings.changed(sites={"car_parks": wanted}),
        )
        sites = with_car_parks(own, settings, street_map, self.buildings, warnings)
        if not set(settings.fleet.homes) & set(self.sites.ids) <= set(sites.ids):
            raise InputError("A car park is a vehicle's home. Give the vehicle another first.")
        return replace(self, settings=settings, sites=sites, own_sites=own)

    def with_settings(self, **sections: dict[str, Any]) -> "ScenarioDraft":
        return replace(self, settings=self.settings.changed(**sections))

    def with_driving(self, model: DrivingModel) -> "ScenarioDraft":
        """Return a copy whose whole `[driving]` section is replaced by `model`."""
        return self.with_settings(top={"driving": msgspec.to_builtins(model)})

    def with_point(self, part: Part, index: int, **changes: Any) -> "ScenarioDraft":
        points = getattr(self, part)
        row = {name: column[index] for name, column in points.columns().items()}
        return self._with_list(part, _spliced(points, index, row | changes))

    def adding(self, part: Part, lat_lon: Any) -> "ScenarioDraft":
        """Return a copy with a new building or site at `lat_lon`, under an unused id."""
        points, taken = getattr(self, part), set(getattr(self, part).ids)
        id_ = next(
            name for n in count(len(points) + 1) if (name := f"{part[0].upper()}{n}") not in taken
        )
        row = _NEW_POINT_DEFAULTS | {"ids": id_, "lat_lon": lat_lon}
        return self._with_list(part, _spliced(points, len(points), row))

    def without(self, part: Part, index: int) -> "ScenarioDraft":
        """Return a copy without this building or site. The last one, or a home site, is refused."""
        points = getattr(self, part)
        if len(points) == 1:
            raise InputError(f"A scenario needs at least one of its {part}. Add another first.")
        if part == "sites" and points.ids[index] in self.settings.fleet.homes:
            raise InputError("That site is a vehicle's home. Give the vehicle another first.")
        return self._with_list(part, _spliced(points, index, None))

    def _with_list(self, part: Part, points: Any) -> "ScenarioDraft":
        """Return a copy with an edited list. Car parks among edited sites become listed ones."""
        if part == "buildings":
            return replace(self, buildings=points)
        return replace(self.with_settings(sites={"car_parks": 0}), sites=points, own_sites=None)

    def fitted(self, history: AlarmHistory) -> "ScenarioDraft":
        """Return a copy with the building weights, hourly profile and alarm rate of a history."""
        if history.days < 1:
            raise InputError("The history spans less than a day. Use a longer one to fit to.")
        weight = np.bincount(history.buildings, minlength=len(self.buildings)) + _PRIOR_ALARMS
        demand = fit_demand(history.moments_s, self.settings.timezone)
        alarms = {
            "by_hour": demand.by_hour,
            "per_day": float(f"{history.per_day * demand.whole_week_factor:.3g}"),
        }
        buildings = replace(self.buildings, weight=(weight / weight.mean()).round(4))
        return replace(self.with_settings(alarms=alarms), buildings=buildings)


def save_draft(
    path: Path, source: Path, scenario_draft: ScenarioDraft, changed: Collection[str]
) -> list[str]:
    """Save a draft to `path`, as the text of the scenario file `source` with its keys updated.

    The lists named in `changed` (`buildings`, `sites`, or only the buildings' `weights`) are
    written beside it as CSV. An existing list is overwritten only if it has no columns but
    DispatchDesk's. Returns notes for the user about the centre's own files that the scenario stops
    reading.
    """
    settings, was = scenario_draft.settings, read_settings(source, [])
    check_homes(settings, scenario_draft.sites)
    if not scenario_draft.buildings.weight.any():
        raise InputError("Every weight is 0. Give some building a weight above 0.")
    new, folder = msgspec.to_builtins(settings), path.parent
    new["map"]["file"] = relative(map_path(source, was), folder)
    contacts, notes = was.buildings.contacts, []
    for part in ("buildings", "sites"):
        listed = getattr(was, part)
        old = source.parent / listed.file
        if part not in changed:
            new[part] |= {key: getattr(listed, key) for key in _IMPORT_KEYS}
            new[part]["file"] = listed.file and relative(old, folder)
            continue
        target = _path_for(part, path, source, old)
        if old.is_file() and not (f"-{part}" in old.stem and places.is_own_list(old)):
            notes.append(f"Its {part} are now in {target.name}, and not read from {old.name}.")
            if part == "buildings" and holds_details(source.parent, listed):
                notes.append(
                    f"Move its contacts to {contacts}." if contacts else "Contacts still are."
                )
                contacts = contacts or listed.file
        places.write_list(target, scenario_draft.listed(part))
        if part == "sites" and scenario_draft.own_sites is None:
            new[part]["car_parks"] = 0  # any that had joined are in the list
        plain = ListSettings(target.name)
        new[part] |= {key: getattr(plain, key) for key in ("file", *_IMPORT_KEYS)}
    new["buildings"]["contacts"] = contacts and relative(source.parent / contacts, folder)
    weights = source.parent / was.buildings.weights
    if "weights" in changed and "buildings" not in changed:
        write_weights(
            weights := _path_for("weights", path, source, weights), scenario_draft.buildings
        )
    has_weights = "buildings" not in changed and ("weights" in changed or was.buildings.weights)
    new["buildings"]["weights"] = relative(weights, folder) if has_weights else ""
    _rewrite(path, source, msgspec.to_builtins(was), new)
    return notes


def _path_for(part: str, path: Path, source: Path, old: Path) -> Path:
    """Return a name beside the scenario for one of its lists: a free one, or the one that it
    has."""
    names = (path.parent / f"{path.stem}-{part}{f'-{n}' * (n > 1)}.csv" for n in count(1))
    own = old.resolve() if path.resolve() == source.resolve() else None
    return next(
        n for n in names if not n.exists() or (n.resolve() == own and places.is_own_list(n))
    )


def save_type_words(path: Path, type_words: Mapping[str, str]) -> None:
    """Add the meanings of these words to a scenario file."""
    was = read_settings(path, [])
    new = was.changed(alarms={"type_words": was.alarms.type_words | dict(type_words)})
    if new != was:
        _rewrite(path, path, msgspec.to_builtins(was), msgspec.to_builtins(new))


def upgrade_times(path: Path) -> None:
    """Set `times = "typical"` in a scenario file that does not choose its driving times."""
    was = read_settings(path, [])
    new = was.changed(driving={"times": was.driving.times or "typical"})
    _rewrite(path, path, msgspec.to_builtins(was), msgspec.to_builtins(new))


def _rewrite(path: Path, source: Path, old: dict[str, Any], new: dict[str, Any]) -> None:
    """Write the TOML of `source` to `path`, updating the keys that differ from `old` to `new`.

    The file's format number is raised only if its present format cannot hold the result.
    """
    document = tomlkit.parse(read_text(source, []).replace("\r\n", "\n").replace("\r", "\n"))
    _apply_changes(document, old | {"format": FORMAT}, new | {"format": FORMAT})
    if (number := format_for(document.unwrap())) > int(document.get("format", 1)):
        document["format"] = number
    write_text(path, tomlkit.dumps(document))


def _apply_changes(table: Any, old: dict[str, Any], new: dict[str, Any]) -> None:
    """Apply the differences between `old` and `new` to a TOML table, leaving the rest untouched."""
    for key in {**old, **new}:
        if old.get(key) == new.get(key):
            continue
        if isinstance(new.get(key), dict) and new[key]:
            if key not in table:
                table[key] = {}
            _apply_changes(table[key], old.get(key) or {}, new[key])
        elif new.get(key) in (None, {}):
            table.pop(key, None)
        elif key == "districts":  # there may be hundreds, so write one to a line
            table[key] = tomlkit.item(list(map(list, new[key]))).multiline(True)
        elif key in ("hours", "breaks") and len("".join(new[key])) > _LONG_LINE:
            table[key] = tomlkit.item(list(new[key])).multiline(True)
        else:
            table[key] = new[key]
