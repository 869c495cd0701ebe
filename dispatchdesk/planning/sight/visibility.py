"""This module builds an area's visibility graph, either among buildings or over terrain."""

import numpy as np

from dispatchdesk.base.cache import cached, digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.planning.sight.area import Area
from dispatchdesk.planning.sight.blocks import buildings_near, merged
from dispatchdesk.planning.sight.corners import corner_graph
from dispatchdesk.planning.sight.graph import Visibility, VisibilityGraph
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.terrain import Grid
from dispatchdesk.planning.sight.terrain_files import read_terrain
from dispatchdesk.planning.sight.viewsheds import check_size, viewshed_graph
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.tasks.progress import UserNotice, report


def compute_visibility(
    parameters: VisibilityParameters, street_map: StreetMap | None = None
) -> Visibility:
    """Work out which points of the area see each other.

    With terrain the points are grid cells. Otherwise they are the corners of the buildings on
    `street_map`, which is then required.
    """
    area = Area(parameters.area)
    if parameters.terrain:
        return _in_open_country(parameters, area)
    if street_map is None:
        raise InputError("Nothing is there to hide behind. Give a scenario, or a terrain model.")
    plane = street_map.plane

    def build() -> VisibilityGraph:
        report("Merging buildings")
        buildings = buildings_near(street_map.features.outlines, area.rim(plane))
        blocks = merged(buildings, courtyards=parameters.courtyards)
        graph = corner_graph(
            blocks, parameters.range_m, lambda xy: area.holds(plane.to_lat_lon(xy))
        )
        if not len(graph):
            raise InputError(
                "The map has no building outline in this area. Choose another area, or give a "
                "terrain model to watch open country."
            )
        return graph

    key = digest(street_map.key, parameters.area, parameters.range_m, parameters.courtyards)
    return Visibility(parameters, plane, cached(VisibilityGraph, key, build))


def _in_open_country(parameters: VisibilityParameters, area: Area) -> Visibility:
    grid = Grid.around(area.plane, area.rim(area.plane), parameters.cell_m)
    inside = area.holds(area.plane.to_lat_lon(grid.centres()))
    if not np.any(inside):
        raise InputError(f"The area holds no cell of {grid.cell_m:g} m. Choose smaller cells.")
    check_size(grid, int(inside.sum()), parameters.range_m)
    terrain = read_terrain(parameters.terrain, grid, inside)
    at_sea_level = terrain.heights_m.ravel()[inside.ravel()] == 0
    if at_sea_level.any() and not at_sea_level.all():
        report(
            UserNotice(
                f"{count(int(at_sea_level.sum()), 'cell')} at a "
                "height of exactly 0 may be sea, and "
                "a watcher may be put on any cell. If so, leave the water out of the area."
            )
        )
    heights = parameters.observer_m, parameters.target_m
    graph = viewshed_graph(terrain, inside, parameters.range_m, *heights)
    return Visibility(parameters, area.plane, graph, terrain)
