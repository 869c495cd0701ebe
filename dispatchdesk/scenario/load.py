"""Loads a scenario from its file or a sample's name, and computes or fetches its travel times."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np

from dispatchdesk.base.cache import cached, digest, stored
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import FileStamps, file_stamps, shipped
from dispatchdesk.base.formats import count, some
from dispatchdesk.roads.osm.download import Services, download_map, maps_folder
from dispatchdesk.roads.routing.snap import Snapped, Snapper
from dispatchdesk.roads.routing.travel_tables import TravelTables, compute_tables
from dispatchdesk.roads.streetmap import StreetMap, load_map
from dispatchdesk.scenario.places import Buildings, Points, Sites, read_buildings, read_sites
from dispatchdesk.scenario.roster_gaps import roster_warnings
from dispatchdesk.scenario.sample import FAR_FROM_ROAD_M, Sampler, with_car_parks
from dispatchdesk.scenario.scenario import Scenario, make_router
from dispatchdesk.scenario.settings import Settings, read_settings
from dispatchdesk.scenario.suitability import Suitability
from dispatchdesk.scenario.weights import with_weights
from dispatchdesk.tasks.progress import report

# The travel tables have sites × (nodes + buildings) cells, of four bytes each.
TABLE_LIMIT_CELLS = 500_000_000


@dataclass(frozen=True, eq=False)
class Located:
    """The cached part of a scenario: its places snapped to the roads, and their travel tables."""

    buildings: Snapped
    sites: Snapped
    tables: TravelTables


def sample_names() -> list[str]:
    return sorted(path.stem for path in shipped("sample_scenarios").glob("*.toml"))


def scenario_stamps(source: str | Path) -> FileStamps:
    """Return a value that changes whenever a scenario file does, or a file that it names."""
    paths = [Path(source)]
    with suppress(InputError):  # then the scenario file itself must change first
        paths[0] = path = scenario_path(source)
        own = read_settings(path, [])
        names = (own.map.file, own.buildings.file, own.buildings.contacts, own.sites.file)
        paths += (path.parent / name for name in (*names, own.buildings.weights) if name)
    return file_stamps(paths)


def scenario_path(source: str | Path) -> Path:
    path = Path(source)
    if path.is_file():
        return path
    if str(source) in sample_names():
        return shipped("sample_scenarios") / f"{source}.toml"
    raise InputError(
        f"{source}: there is no such scenario. "
        f"Give a scenario file or one of the samples: {', '.join(sample_names())}."
    )


def load_scenario(source: str | Path) -> Scenario:
    """Open a scenario file, or a sample by its name."""
    path = scenario_path(source)
    warnings: list[str] = []
    settings = read_settings(path, warnings)
    settings = msgspec.structs.replace(settings, name=settings.name or path.stem)
    map_file = map_path(path, settings)
    report("Reading the map")
    street_map = load_map(map_file, settings.map.cut_to)
    if settings.buildings.file:
        buildings = read_buildings(path.parent, settings.buildings, street_map, warnings)
    else:
        buildings = Sampler(street_map, 1, keep_cut_off=True).buildings(settings.buildings.sample)
    if settings.buildings.weights:
        buildings = with_weights(buildings, path.parent / settings.buildings.weights, warnings)
    sites = listed_sites(path, settings, street_map, warnings)
    sites = with_car_parks(sites, settings, street_map, buildings, warnings)
    try:
        scenario = assemble(settings, street_map, buildings, sites, warnings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return replace(scenario, source=str(path.resolve() if Path(source).is_file() else source))


def listed_sites(
    scenario_file: Path, settings: Settings, street_map: StreetMap, warnings: list[str]
) -> Sites:
    """Return the sites of a scenario's file or sample, without the car parks that join them."""
    if settings.sites.file:
        return read_sites(scenario_file.parent, settings.sites, street_map, warnings)
    return Sampler(street_map, 1, keep_cut_off=True).sites(settings.sites.sample)


def map_path(scenario_file: Path, settings: Settings) -> Path:
    """Return the path of the scenario's map, downloading it if it is missing and that is
    allowed.
    """
    path, box = scenario_file.parent / settings.map.file, settings.map.cut_to
    if path.exists() or not (settings.map.download and box):
        return path
    path = maps_folder() / path.name
    try:
        return download_map(box, Services(), path)
    except InputError as error:
        raise InputError(
            f"The map of {scenario_file.stem} could not be downloaded. {error}\nTo "
            "do without a download, fetch an OpenStreetMap "
            f"extract of any kind that holds {box.south},{box.west},{box.north},{box.east} "
            f"(south, west, north, east) and save it as {path}"
        ) from error


def assemble(
    settings: Settings,
    street_map: StreetMap,
    buildings: Buildings,
    sites: Sites,
    warnings: list[str],
) -> Scenario:
    """Build a scenario from its parts, snapping the places to roads and computing travel times.

    Warnings about the map, places far from a road, tags and the roster are appended to `warnings`.
    """
    check_homes(settings, sites)
    network = street_map.network
    nodes = network.vertex_count if settings.driving.free_flow else len(network.move)
    if len(sites) * (nodes + len(buildings)) > TABLE_LIMIT_CELLS:
        raise InputError(
            f"{len(sites):,} sites on this map are past the limit of 2 GB of travel times. "
            "Use fewer sites or a smaller box."
        )

    def locate() -> Located:
        report("Working out travel times")
        snapper = Snapper(street_map.network)
        at_buildings, at_sites = (
            snapper.snap(street_map.plane.to_xy(*p.lat_lon.T)) for p in (buildings, sites)
        )
        tables = compute_tables(make_router(street_map, settings), at_sites, at_buildings)
        return Located(at_buildings, at_sites, tables)

    key = _located_key(settings, street_map, buildings, sites)
    found = cached(Located, key, locate)
    if found.sites.is_cut_off().all():
        raise InputError("no road on the map leads to any site. Check their positions.")
    warnings += street_map.warnings
    if (
        network.segments.crossing is not None
        and (network.segments.crossing & network.reachable).any()
    ):
        warnings.append("Routes may take a ferry. Its time counts, but no wait and no timetable.")
    warnings += _far_from_roads(
        buildings, found.buildings, "building", "Such a building is never covered"
    )
    warnings += _far_from_roads(sites, found.sites, "site", "Such a site covers nothing")
    suitability = Suitability(settings, buildings)
    warnings += suitability.warnings() + roster_warnings(settings.fleet, suitability)
    return Scenario(
        settings,
        street_map,
        buildings,
        sites,
        found.buildings,
        found.sites,
        found.tables,
        key,
        warnings,
    )


def _far_from_roads(points: Points, snapped: Snapped, noun: str, if_cut_off: str) -> list[str]:
    """Return warnings about the places that are cut off from the roads or far from them."""
    cut_off, warnings = snapped.is_cut_off(), []
    for chosen, trouble, outcome in (
        (cut_off, "that no road on the map leads to", f"{if_cut_off}. Check the coordinates"),
        (
            (snapped.distance_m > FAR_FROM_ROAD_M) & ~cut_off,
            f"over {FAR_FROM_ROAD_M} m from a usable road",
            "Times are counted to the nearest point of that road",
        ),
    ):
        if len(rows := np.flatnonzero(chosen)):
            names = some([f"{points.ids[i]} ({snapped.distance_m[i]:,.0f} m)" for i in rows])
            warnings.append(f"{count(len(rows), noun)} {trouble}: {names}. {outcome}.")
    return warnings


def with_tables(scenario: Scenario) -> Scenario:
    """Return a copy with the travel tables for its settings, assuming that no road is closed.

    This is for a scenario whose tables are missing or outdated. Cached tables are used if possible.
    """
    key = _located_key(scenario.settings, scenario.street_map, scenario.buildings, scenario.sites)
    found = stored(Located, key)
    own = digest(scenario.building_places, scenario.site_places)
    if found and digest(found.buildings, found.sites) == own:
        return replace(scenario, tables=found.tables, tables_key=key)
    return scenario.with_closed(())


def _located_key(
    settings: Settings, street_map: StreetMap, buildings: Buildings, sites: Sites
) -> str:
    return digest(street_map.key, settings.road_parameters, buildings.lat_lon, sites.lat_lon)


def check_homes(settings: Settings, sites: Sites) -> None:
    """Raise InputError unless the fleet's homes, if given, are one known site for each vehicle."""
    homes, vehicles = settings.fleet.homes, settings.fleet.vehicles
    if unknown := sorted(set(homes) - set(sites.ids)):
        raise InputError(f"fleet.homes: {some(unknown)} not among the sites. Use the sites' ids.")
    if homes and len(homes) != vehicles:
        raise InputError(
            f"fleet.homes names {count(len(homes), 'site')} for {count(vehicles, 'vehicle')}. "
            "Give one for each vehicle, or none."
        )
