"""Making a scenario from a map, a place or a box."""

import shutil
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable, replacing
from dispatchdesk.roads.download import Services, download_map, find_place, maps_folder
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import StreetMap, load_map
from dispatchdesk.scenario import places
from dispatchdesk.scenario.column_guess import guess_columns
from dispatchdesk.scenario.draft import ScenarioDraft, relative
from dispatchdesk.scenario.fleet_file import read_fleet
from dispatchdesk.scenario.load import assemble
from dispatchdesk.scenario.sample import Sampler
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import ListSettings, Settings, checked, write_settings
from dispatchdesk.tasks.progress import UserNotice, report

FIELDS = {
    "buildings": (places.BUILDING_FIELDS, places.BUILDING_LIMIT),
    "sites": (places.SITE_FIELDS, places.SITE_LIMIT),
}


@dataclass(frozen=True)
class ScenarioOptions:
    map_path: Path
    box: Box | None = None
    buildings: int | Path = 1000
    """How many to sample from the map, or a file that lists them."""
    sites: int | Path = 60
    junctions: bool = False
    """Whether junctions may stand in where the map has no buildings or no car parks."""
    timezone: str = "UTC"
    vehicles: int | None = None
    limit_min: float | None = None
    inspection_min: float | None = None
    alarms_per_day: float | None = None
    seed: int | None = None
    fleet: Path | None = None
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For `buildings` and `sites`: corrections to the columns that are guessed."""
    crs: str = ""
    """Of the files that have x and y."""
    encoding: str = ""


def fetch_map(place: str, box: Box | None, services: Services) -> tuple[Path, Box]:
    """Download the box, or if there is none the place."""
    if box is None:
        found = find_place(place, services)
        report(UserNotice(f"Taking {place} to be {found.name}."))
        box = found.box
    return download_map(box, services), box


def preview_scenario(
    options: ScenarioOptions, folder: Path, name: str
) -> tuple[StreetMap, ScenarioDraft, list[str]]:
    """All that a recipe gives, short of travel times. Nothing is written."""
    data = {
        "name": name,
        "timezone": options.timezone,
        "map": {
            "file": relative(options.map_path, folder),
            "box": options.box and astuple(options.box),
        },
        **{part: _listed(options, part, folder, name) for part in FIELDS},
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
    sampler = Sampler(street_map, settings.alarms.seed, junctions=options.junctions)

    def read(part: str) -> Any:
        if not isinstance(given := getattr(options, part), Path):
            return getattr(sampler, part)(given)
        listed: ListSettings = getattr(settings, part)
        return getattr(places, f"read_{part}")(folder, listed, street_map, warnings)

    scenario_draft = ScenarioDraft(settings, read("buildings"), read("sites"))
    if options.fleet:
        scenario_draft = scenario_draft.with_settings(
            fleet=read_fleet(options.fleet, scenario_draft.sites, street_map, options.crs)
        )
    return street_map, scenario_draft, warnings


def create_scenario(path: Path, options: ScenarioOptions) -> Scenario:
    """Write a scenario file, and beside it what was sampled or downloaded."""
    check_writable(path)
    sources = [p.resolve() for p in astuple(options) if isinstance(p, Path)]
    sampled = [part for part in FIELDS if not isinstance(getattr(options, part), Path)]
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
            path.parent / getattr(scenario_draft.settings, part).file, getattr(scenario_draft, part)
        )
    write_settings(path, scenario_draft.settings)
    return replace(scenario, settings=scenario_draft.settings, source=str(path.resolve()))


def _listed(options: ScenarioOptions, part: str, folder: Path, name: str) -> dict[str, Any]:
    given = getattr(options, part)
    if not isinstance(given, Path):
        return {"file": f"{name}-{part}.csv"}
    columns = guess_columns(given, *FIELDS[part], options.encoding).columns | dict(
        options.columns.get(part, {})
    )
    crs = options.crs if columns.get("x") and not columns.get("lat") else ""
    columns = {key: heading for key, heading in columns.items() if heading != key}
    return {
        "file": relative(given, folder),
        "columns": columns,
        "crs": crs,
        "encoding": options.encoding,
    }
