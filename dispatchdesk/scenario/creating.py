"""Making a scenario from a map."""

import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.features import Landmarks
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.snapping import Snapper
from dispatchdesk.roads.streetmap import StreetMap, load_map
from dispatchdesk.scenario import places
from dispatchdesk.scenario.loading import FAR_FROM_ROAD_M, assemble
from dispatchdesk.scenario.places import Buildings, Sites
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import Settings, checked, write_settings


@dataclass(frozen=True)
class Recipe:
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


def create_scenario(path: Path, recipe: Recipe) -> Scenario:
    """Write a scenario file, and beside it the lists of its buildings and sites."""
    lists = [path.with_name(f"{path.stem}-{kind}.csv") for kind in ("buildings", "sites")]
    settings = _settings(path, recipe, lists)
    street_map = load_map(recipe.map_path, recipe.box)
    sampler = _Sampler(street_map, recipe, settings.alarms.seed)
    warnings: list[str] = []
    if isinstance(recipe.buildings, Path):
        buildings = places.read_buildings(recipe.buildings, warnings)
    else:
        buildings = sampler.buildings(recipe.buildings)
    if isinstance(recipe.sites, Path):
        sites = places.read_sites(recipe.sites, warnings)
    else:
        sites = sampler.sites(recipe.sites)
    scenario = assemble(settings, street_map, buildings, sites, warnings)
    if not isinstance(recipe.buildings, Path):
        places.write_buildings(lists[0], buildings)
    if not isinstance(recipe.sites, Path):
        places.write_sites(lists[1], sites)
    write_settings(path, settings)
    return scenario


def _settings(path: Path, recipe: Recipe, lists: list[Path]) -> Settings:
    def relative(file: Path) -> str:
        try:
            return Path(os.path.relpath(file.resolve(), path.resolve().parent)).as_posix()
        except ValueError:  # on another drive
            return file.resolve().as_posix()

    given = (recipe.buildings, recipe.sites)
    files = [
        relative(g if isinstance(g, Path) else own) for g, own in zip(given, lists, strict=True)
    ]
    if any(
        path.resolve() == used.resolve()
        for used in (recipe.map_path, *given)
        if isinstance(used, Path)
    ):
        raise InputError(
            f"{path}: the scenario would replace a file that it is made from. Rename it."
        )
    box = recipe.box and (recipe.box.south, recipe.box.west, recipe.box.north, recipe.box.east)
    data = {
        "name": path.stem,
        "timezone": recipe.timezone,
        "map": {"file": relative(recipe.map_path), "box": box},
        "buildings": {"file": files[0]},
        "sites": {"file": files[1]},
    }
    settings = checked(data, Settings, "")
    return settings.changed(
        fleet={"vehicles": recipe.vehicles},
        buildings={"limit_min": recipe.limit_min},
        alarms={
            "inspection_min": recipe.inspection_min,
            "per_day": recipe.alarms_per_day,
            "seed": recipe.seed,
        },
    )


class _Sampler:
    def __init__(self, street_map: StreetMap, recipe: Recipe, seed: int) -> None:
        self._map, self._recipe, self._seed = street_map, recipe, seed
        self._snapper = Snapper(street_map.network)

    def buildings(self, wanted: int) -> Buildings:
        found = self._sample(
            self._map.features.buildings, wanted, "buildings", places.BUILDING_LIMIT
        )
        named = zip(found.addresses, self._snapper.street_names(found.xy), strict=True)
        return Buildings(
            found.ids,
            found.names,
            self._map.plane.to_lat_lon(found.xy).round(7),
            addresses=[address or (street and f"near {street}") for address, street in named],
            accounts=[""] * len(found),
            own_limit_s=np.full(len(found), np.nan),
            priority=np.full(len(found), places.DEFAULT_PRIORITY),
            weight=np.ones(len(found)),
        )

    def sites(self, wanted: int) -> Sites:
        found = self._sample(self._map.features.car_parks, wanted, "sites", places.SITE_LIMIT)
        names = []
        uses: Counter[str] = Counter()
        for name, street in zip(found.names, self._snapper.street_names(found.xy), strict=True):
            stem = name or (f"{street} car park" if street else "Car park")
            uses[stem] += 1
            names.append(stem if uses[stem] == 1 else f"{stem} {uses[stem]}")
        lat_lon = self._map.plane.to_lat_lon(found.xy).round(7)
        return Sites(found.ids, names, lat_lon, np.ones(len(found), int), np.ones(len(found)))

    def _sample(self, marks: Landmarks, wanted: int, kind: str, limit: int) -> Landmarks:
        if wanted < 1:
            raise InputError(f"--{kind} is {wanted}. Give at least 1, or a file.")
        if not len(marks):
            if not self._recipe.junctions:
                lacking = "buildings" if kind == "buildings" else "usable car parks"
                raise InputError(
                    f"{self._recipe.map_path}: the map has no {lacking}. "
                    f"Add --junctions to sample junctions in their place, or give --{kind} FILE."
                )
            marks = self._junctions()
        order = np.random.default_rng([self._seed, len(kind)]).permutation(len(marks))
        if wanted < len(marks):  # what is out of a vehicle's reach comes last
            far = self._snapper.snap(marks.xy[order]).distance_m > FAR_FROM_ROAD_M
            order = order[np.argsort(far, kind="stable")]
        chosen = np.sort(order[:wanted])
        if len(chosen) > limit:
            raise InputError(f"{len(chosen):,} {kind} are past the limit of {limit:,}. Give fewer.")
        ids, names, addresses = (
            [c[i] for i in chosen] for c in (marks.ids, marks.names, marks.addresses)
        )
        return Landmarks(ids, names, addresses, marks.xy[chosen])

    def _junctions(self) -> Landmarks:
        network = self._map.network
        usable = np.flatnonzero(network.reachable & network.segments.can_stop)
        nodes = network.segments.junction_node[network.segments.ends[usable, 0]]
        nodes, first = np.unique(nodes, return_index=True)
        shapes = network.segments.shapes
        ids = [f"n{node}" for node in nodes]
        names = [f"{network.segments.names[s]} junction".strip() for s in usable[first]]
        return Landmarks(ids, names, [""] * len(ids), shapes.xy[shapes.starts[usable[first]]])
