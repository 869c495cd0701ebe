"""This module works out from a map how likely each camera tower is to detect events at each point.

The probability falls with distance, and is 0 where buildings or terrain block the line of sight.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import share
from dispatchdesk.planning.cameras.plan import Candidate, Optics, PointOfInterest, Sight, Survey
from dispatchdesk.planning.cameras.problem import CANDIDATE_LIMIT, POINT_LIMIT, SIGHT_LIMIT
from dispatchdesk.planning.sight.area import Outline
from dispatchdesk.planning.sight.blocks import buildings_near
from dispatchdesk.planning.sight.terrain import Grid, Terrain
from dispatchdesk.planning.sight.terrain_files import read_terrain
from dispatchdesk.planning.sight.viewsheds import clear_lines
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.tasks.progress import UserNotice, report

PAIR_LIMIT = 5_000_000
_PAIRS_AT_ONCE = 20_000


def survey_map(
    street_map: StreetMap,
    candidates: Sequence[Candidate],
    points: Sequence[PointOfInterest],
    optics: Optics,
    area: Outline = (),
) -> Survey:
    """Work out each candidate's probability of detecting an event at each point.

    `area` filters nothing: it is only stored in the survey, for display.
    """
    return survey_with_terrain(street_map, candidates, points, optics, area)[0]


def survey_with_terrain(
    street_map: StreetMap,
    candidates: Sequence[Candidate],
    points: Sequence[PointOfInterest],
    optics: Optics,
    area: Outline = (),
) -> tuple[Survey, Terrain | None]:
    """Return the survey that `survey_map` gives, and the terrain that was read for it, if any."""
    _check_count(len(candidates), "candidate", CANDIDATE_LIMIT)
    _check_count(len(points), "point", POINT_LIMIT)
    plane = street_map.plane
    towers, targets = (plane.to_xy(*np.array([p.at for p in ps]).T) for ps in (candidates, points))
    tower, point = _pairs_within(towers, targets, optics.range_m)
    everywhere, terrain = np.vstack([towers, targets]), None
    if optics.terrain:
        terrain = read_terrain(optics.terrain, Grid.around(plane, everywhere, optics.cell_m))
        clear = clear_lines(terrain, towers[tower], optics.tower_m, targets[point], optics.target_m)
        tower, point = tower[clear], point[clear]
    clear = _clear_of_buildings(street_map, towers[tower], targets[point], optics)
    tower, point = tower[clear], point[clear]

    apart_m = np.hypot(*(towers[tower] - targets[point]).T)
    prob = (optics.best_prob * (1 - (apart_m / optics.range_m) ** 2)).round(3)
    if len(prob) > SIGHT_LIMIT:
        raise InputError(
            f"{len(prob):,} sight lines are past the limit of {SIGHT_LIMIT:,}. "
            "Choose a smaller area or a shorter range."
        )
    rows = zip(tower.tolist(), point.tolist(), prob.tolist(), strict=True)
    if not (sights := tuple(Sight(*row) for row in rows if row[2] > 0)):
        report(UserNotice("No candidate sees any point. Try a longer range or higher towers."))
    return Survey(tuple(candidates), tuple(points), sights, optics, area), terrain


def _check_count(number: int, noun: str, limit: int) -> None:
    if not number:
        raise InputError(f"There is no {noun}. Add some, or choose a larger area.")
    if number > limit:
        raise InputError(
            f"{number:,} {noun}s are past the limit of {limit:,}. Choose a smaller area."
        )


def _pairs_within(towers: Floats, targets: Floats, range_m: float) -> tuple[Ints, Ints]:
    trees = KDTree(towers), KDTree(targets)
    if (count := trees[0].count_neighbors(trees[1], range_m)) > PAIR_LIMIT:
        raise InputError(
            f"{count:,} pairs of a candidate and a point lie within range, past the limit of "
            f"{PAIR_LIMIT:,}. Choose a smaller area or a shorter range."
        )
    pairs = trees[0].sparse_distance_matrix(trees[1], range_m, output_type="ndarray")
    pairs.sort(order=("i", "j"))
    return pairs["i"], pairs["j"]


def _clear_of_buildings(street_map: StreetMap, start: Floats, end: Floats, optics: Optics) -> Bools:
    """Return for each line from a tower (`start`) to a point (`end`) whether no building blocks it.

    A building blocks only the part of a line that runs below its roof. The building that holds the
    point and the one that the tower stands on are ignored.
    """
    clear = np.ones(len(start), bool)
    if optics.building_m <= min(optics.tower_m, optics.target_m):
        return clear
    low, high = (start, end) if optics.tower_m < optics.target_m else (end, start)
    low_m, high_m = sorted((optics.tower_m, optics.target_m))
    below = 1.0 if optics.building_m >= high_m else (optics.building_m - low_m) / (high_m - low_m)
    buildings = buildings_near(street_map.features.outlines, np.vstack([start, end]))
    tree = shapely.STRtree(buildings)
    for first in range(0, len(start), _PAIRS_AT_ONCE):
        report(f"Working out who sees what: {share(first / len(start))}")
        a, b = low[first : first + _PAIRS_AT_ONCE], high[first : first + _PAIRS_AT_ONCE]
        lines = shapely.linestrings(np.stack([a, a + below * (b - a)], axis=1))
        line, building = tree.query(lines, "intersects")
        own = [shapely.intersects_xy(buildings[building], *ends[line].T) for ends in (a, b)]
        clear[first + line[~(own[0] | own[1])]] = False
    return clear
