"""Divides the built-up area among the vehicles, and gives neighbours different tints."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree, Voronoi

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.gui.map.points import Honeycomb

TINTS = 6
NOBODY = -1
_CELLS = 60
"""The number of cells along the longer side of the town. Each cell has one owner."""
_MOST_REPAINTS = 1000


class Division(NamedTuple):
    """The area of each vehicle that has one, and the pairs of vehicles whose areas meet."""

    areas: dict[int, shapely.Geometry]
    neighbours: set[tuple[int, int]]


class BuiltUpArea:
    """The land around the buildings, cut into the Voronoi cells of small groups of them."""

    def __init__(self, xy: Floats) -> None:
        span_m = max(float(np.ptp(xy, axis=0).max()), 500.0)
        self._groups = groups = Honeycomb(xy, span_m / _CELLS)
        sums = np.column_stack([np.bincount(groups.cell_of, values) for values in xy.T])
        self._seeds = seeds = sums / np.bincount(groups.cell_of)[:, None]
        apart_m = np.minimum(KDTree(seeds).query(seeds, 2)[0][:, 1], span_m / 4)
        reach_m = max(1.3 * groups.width_m, 0.8 * float(np.quantile(apart_m, 0.75)))
        # Growing the area and shrinking it again closes the gaps between nearby streets.
        grown = shapely.union_all(shapely.buffer(shapely.points(seeds), 2 * reach_m, quad_segs=4))
        self._outline = grown.buffer(-reach_m, quad_segs=4).simplify(reach_m / 30)
        # Four far points, which nobody owns, give every real cell a finite border.
        far = seeds.mean(axis=0) + 5 * span_m * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
        cells = Voronoi(np.vstack([seeds, far]))
        ends = np.array(cells.ridge_vertices)
        finite = (ends >= 0).all(axis=1)
        self._sides = cells.ridge_points[finite]
        self._ridges = shapely.linestrings(cells.vertices[ends[finite]])
        shapely.prepare(grown)
        self._in_town = shapely.intersects(grown, self._ridges)

    def divide(self, owner: Ints) -> Division:
        """Divide the area, given the vehicle that each building belongs to, or `NOBODY`."""
        of_seed = self._groups.commonest(owner - NOBODY) + NOBODY
        sides = np.append(of_seed, [NOBODY] * 4)[self._sides]
        is_border = sides[:, 0] != sides[:, 1]
        borders = shapely.line_merge(shapely.multilinestrings(self._ridges[is_border]))
        noded = shapely.union_all([_rounded(line) for line in shapely.get_parts(borders)])
        faces = defaultdict(list)
        for face in shapely.get_parts(shapely.polygonize(shapely.get_parts(noded))):
            inside = of_seed[shapely.contains_xy(face, self._seeds)].tolist()
            if inside and (vehicle := Counter(inside).most_common(1)[0][0]) != NOBODY:
                faces[vehicle].append(face)
        areas = {v: shapely.union_all(own) & self._outline for v, own in faces.items()}
        pairs = np.sort(sides[is_border & self._in_town]).tolist()
        return Division(areas, {(a, b) for a, b in pairs if a in areas and b in areas})


def _rounded(line: shapely.LineString) -> shapely.LineString:
    """Cut a line's corners twice, by Chaikin's method. Its ends stay where they are."""
    xy = shapely.get_coordinates(line)
    for _ in range(2):
        cuts = np.stack([0.75 * xy[:-1] + 0.25 * xy[1:], 0.25 * xy[:-1] + 0.75 * xy[1:]], axis=1)
        xy = np.vstack([xy[:1], cuts.reshape(-1, 2)[1:-1], xy[-1:]])
    return shapely.LineString(xy)


def choose_tints(
    vehicles: Iterable[int], neighbours: Iterable[tuple[int, int]], before: Mapping[int, int]
) -> dict[int, int]:
    """Return a tint for each vehicle that differs from those of its neighbours.

    A vehicle keeps the tint that it had `before` unless that clashes, so that the map stays calm
    while it changes. Clashes are repaired by the min-conflicts heuristic. Some may remain where
    territories with exclaves meet in so many ways that the tints do not suffice.
    """
    tints = {vehicle: before.get(vehicle, vehicle % TINTS) for vehicle in vehicles}
    pairs, around, chance = sorted(neighbours), defaultdict(list), random.Random(0)
    for a, b in pairs:
        around[a].append(b)
        around[b].append(a)
    fewest, best = len(pairs) + 1, tints
    for _ in range(_MOST_REPAINTS):
        clashes = [(a, b) for a, b in pairs if tints[a] == tints[b]]
        if len(clashes) < fewest:
            fewest, best = len(clashes), dict(tints)
        if not clashes:
            break
        vehicle = chance.choice(chance.choice(clashes))
        taken = Counter(tints[other] for other in around[vehicle])
        others = [tint for tint in range(TINTS) if tint != tints[vehicle]]
        tints[vehicle] = min((taken[tint] + 1.2 * chance.random(), tint) for tint in others)[1]
    return best
