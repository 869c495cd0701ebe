"""Creates a new scenario from a map file, a place name or a bounding box."""

import shutil
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable, replacing
from dispatchdesk.roads.osm.download import Services, download_map, find_place, maps_folder
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import StreetMap, load_map
from dispatchdesk.scenario import places
from dispatchdesk.scenario.editing.draft import Part, ScenarioDraft, relative
from dispatchdesk.scenario.editing.fleet_file import VEHICLES, read_fleet
from dispatchdesk.scenario.load import assemble
from dispatchdesk.scenario.sample import Sampler
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import FORMAT, ListSettings, Settings, checked, write_settings
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.fields import TableKind
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tasks.progress import UserNotice, report

LISTS: dict[Part, TableKind] = {"buildings": places.BUILDINGS, "sites": places.SITES}


@dataclass(frozen=True)
class ScenarioOptions:
    """The user's inputs for a new scenario. A setting left as None takes its default."""

    map_path: Path
    box: Box | None = None
    buildings: int | Path = 1000
    """The number of buildings to sample from the map, or a file that lists them."""
    sites: int | Path = 60
    junctions: bool = False
    """Whether junctions may stand in where the map has no buildings or no car parks."""
    timezone: str = ""
    """The time zone's name. If empty, the zone in which the map lies is used."""
    vehicles: int | None = None
    limit_min: float | None = None
    inspection_min: float | None = None
    alarms_per_day: float | None = None
    seed: int | None = None
    fleet: Path | None = None
    choices: Mapping[str, ImportChoices] = field(default_factory=dict)
    """The import choices for each table, keyed by `buildings`, `sites` or `vehicles`."""
    driving: str = "typical"
    """The kind of driving times: `typical` or `free-flow`."""
    spread_sites: bool = True
    """Whether sampled sites are chosen to be near the buildings, instead of at random."""
    car_parks: int = 0
    """The number of the map's car parks that join the sites as candidates."""


def fetch_map(place: str, box: Box | None, services: Services) -> tuple[Path, Box]:
    """Download the map of `box`, or of the named place if there is no box. Return file and box."""
    if box is None:
        found = find_place(place, services)
        report(UserNotice(f"Taking {place} to be {found.name}."))
        box = found.box
    return download_map(box, services), box


def time_zone_of(street_map: StreetMap) -> str:
    """Return the name of the time zone at the middle of the map, looked up offline."""
    import tzfpy

    zones = tzfpy.get_tzs(street_map.plane.lon, street_map.plane.lat)
    return next((zone for zone in zones if zone in available_timezones()), "UTC")


def preview_scenario(
    options: ScenarioOptions, folder: Path, name: str
) -> tuple[StreetMap, ScenarioDraft, list[str]]:
    """Build a new scenario in memory, without computing travel times or writing its files.

    Returns the map, the draft and any warnings. File paths in the draft are relative to `folder`.
    """
    data = {
        "format": FORMAT,
        "name": name,
        "timezone": options.timezone or "UTC",
        "map": {
            "file": relative(options.map_path, folder),
            "box": options.box and astuple(options.box),
        },
        **{str(part): {"file": f"{name}-{part}.csv"} for part in LISTS},
        "driving": {"times": options.driving},
        "dispatch": {"policy": "balanced", "reassign": True},
    }
    settings = checked(data, Settings, "").changed(
        fleet={"vehicles": options.vehicles},
        buildings={"limit_min": options.limit_min},
        alarms={
            "inspection_min": options.inspection_min,
            "per_day": options.alarms_per_day,
            "seed": options.seed,
        },
    )
    report("Reading the map")
    street_map, warnings = load_map(options.map_path, options.box), list[str]()
    if not options.timezone:
        settings = settings.changed(top={"timezone": time_zone_of(street_map)})
    sampler = Sampler(street_map, settings.alarms.seed, junctions=options.junctions)

    lists: dict[str, Any] = {}
    for part, kind in LISTS.items():
        if isinstance(given := getattr(options, part), Path):
            reader = TableReader.open(given, kind, options.choices.get(part))
            read = places.buildings_from if part == "buildings" else places.sites_from
            lists[part] = read(reader, street_map)
            settings = settings.changed(**{part: _list_settings(reader, folder)})
            warnings += reader.table.warnings
        elif part == "buildings":
            lists[part] = sampler.buildings(given)
        else:
            lists[part] = sampler.sites(given, lists["buildings"] if options.spread_sites else None)
    scenario_draft = ScenarioDraft(settings, **lists).joining_car_parks(
        options.car_parks, street_map, warnings
    )
    if options.fleet:
        reader = TableReader.open(options.fleet, VEHICLES, options.choices.get("vehicles"))
        fleet = read_fleet(reader, scenario_draft.sites, street_map)
        scenario_draft = scenario_draft.with_settings(fleet=fleet)
        warnings += reader.table.warnings + reader.skip_notes()
    return street_map, scenario_draft, warnings


def create_scenario(path: Path, options: ScenarioOptions) -> Scenario:
    """Write a new scenario file, with any sampled lists and downloaded map beside it."""
    check_writable(path)
    sources = [p.resolve() for p in vars(options).values() if isinstance(p, Path)]
    sampled = [part for part in LISTS if not isinstance(getattr(options, part), Path)]
    for written in (path, *(path.with_name(f"{path.stem}-{part}.csv") for part in sampled)):
        if written.resolve() in sources:
            raise InputError(
                f"{written}: this would replace a file that the scenario is made from. Rename it."
            )
    street_map, scenario_draft, warnings = preview_scenario(options, path.parent, path.stem)
    scenario = assemble(
        scenario_draft.settings,
        street_map,
        scenario_draft.buildings,
        scenario_draft.sites,
        warnings,
    )
    if options.map_path.parent == maps_folder():
        with replacing(path.with_suffix(".osm.gz")) as scratch:
            shutil.copyfile(options.map_path, scratch)
        scenario_draft = scenario_draft.with_settings(
            map={"file": path.with_suffix(".osm.gz").name}
        )
    for part in sampled:
        places.write_list(
            path.parent / getattr(scenario_draft.settings, part).file, scenario_draft.listed(part)
        )
    write_settings(path, scenario_draft.settings)
    return replace(scenario, settings=scenario_draft.settings, source=str(path.resolve()))


def _list_settings(reader: TableReader, folder: Path) -> dict[str, Any]:
    """Return the `[buildings]` or `[sites]` keys that make a list read the same way next time."""
    choices = msgspec.to_builtins(reader.settled_choices())
    kept = {key: choices[key] for key in ListSettings.__struct_fields__ if key in choices}
    return kept | {"file": relative(reader.table.path, folder)}
