"""Samples buildings and sites from the map, for a scenario that has no lists of its own."""

import heapq
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.basemap.features import Landmarks
from dispatchdesk.roads.routing.snap import Snapper
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario import places
from dispatchdesk.scenario.places import Buildings, Sites
from dispatchdesk.scenario.settings import Settings

FAR_FROM_ROAD_M = 250
NEAR = "Near "
"""The prefix of the address given to a sampled building that has none, as in `Near Larch Road`."""
BESIDE_M = 100
"""A car park this close to a listed site is no further candidate."""
_SPREAD_BUILDING_LIMIT = 3000


class Sampler:
    """Draws a reproducible sample of the map's buildings, or of its car parks as sites.

    With `junctions`, road junctions stand in if the map has no buildings or no car parks. Places
    that no road leads to are dropped unless `keep_cut_off` is set. That option is for a sample that
    is drawn each time its scenario is opened, and so must never change.
    """

    def __init__(
        self,
        street_map: StreetMap,
        seed: int,
        *,
        junctions: bool = False,
        keep_cut_off: bool = False,
    ) -> None:
        self._keep_cut_off = keep_cut_off
        self._map, self._use_junctions, self._seed = street_map, junctions, seed
        self._snapper = Snapper(street_map.network)

    def buildings(self, wanted: int) -> Buildings:
        """Draw up to `wanted` buildings at random. One with no address is named after its
        street.
        """
        found = self._sample(
            self._map.features.buildings, wanted, "buildings", places.BUILDING_LIMIT
        )
        streets = zip(found.addresses, self._snapper.street_names(found.xy), strict=True)
        near = _numbered(("" if own or not s else NEAR + s for own, s in streets), "{} ({})")
        return Buildings(
            found.ids,
            found.names,
            self._map.plane.to_lat_lon(found.xy).round(7),
            addresses=[own or other for own, other in zip(found.addresses, near, strict=True)],
            accounts=[""] * len(found),
            own_limit_s=np.full(len(found), np.nan),
            priority=np.full(len(found), places.DEFAULT_PRIORITY),
            weight=np.ones(len(found)),
        )

    def sites(self, wanted: int, buildings: Buildings | None = None) -> Sites:
        """Choose up to `wanted` car parks close to `buildings`, or at random if none are given."""
        served = None if buildings is None else self._map.plane.to_xy(*buildings.lat_lon.T)
        car_parks = self._map.features.car_parks
        found = self._sample(car_parks, wanted, "sites", places.SITE_LIMIT, served)
        return self._as_sites(found)

    def car_parks(
        self, wanted: int, own: Sites, buildings: Buildings, kept: Iterable[str]
    ) -> Sites:
        """Choose up to `wanted` car parks that best add to the sites `own`, the best first.

        Car parks beside one of those sites, or far from a road, are left out. Those whose ids are
        in `kept` follow if they were not chosen, so that a change of customers loses no home.
        """
        marks, plane, taken = self._map.features.car_parks, self._map.plane, set(own.ids)
        own_xy, served = (plane.to_xy(*points.lat_lon.T) for points in (own, buildings))
        free = {id_: index for index, id_ in enumerate(marks.ids) if id_ not in taken}
        usable = np.array(list(free.values()), int)
        if free:
            snapped = self._snapper.snap(marks.xy[usable])
            far = (snapped.distance_m > FAR_FROM_ROAD_M) | snapped.is_cut_off()
            usable = usable[~far & (KDTree(own_xy).query(marks.xy[usable])[0] > BESIDE_M)]
        served = np.random.default_rng(self._seed).permutation(served)[:_SPREAD_BUILDING_LIMIT]
        best = usable[_spread(marks.xy[usable], served, min(wanted, len(usable)), own_xy)].tolist()
        chosen = dict.fromkeys([*best, *(free[id_] for id_ in kept if id_ in free)])
        return self._as_sites(_picked(marks, np.array(list(chosen), int)))

    def _as_sites(self, found: Landmarks) -> Sites:
        named = zip(found.names, self._snapper.street_names(found.xy), strict=True)
        stems = (name or (f"{street} car park" if street else "Car park") for name, street in named)
        names = _numbered(stems, "{} {}")
        lat_lon = self._map.plane.to_lat_lon(found.xy).round(7)
        return Sites(found.ids, names, lat_lon, np.ones(len(found), int), np.ones(len(found)))

    def _sample(
        self, marks: Landmarks, wanted: int, kind: str, limit: int, served: Floats | None = None
    ) -> Landmarks:
        """Choose up to `wanted` landmarks, preferring those near a usable road.

        They are spread over the positions `served` if those are given, and are otherwise random.
        """
        if wanted < 1:
            raise InputError(f"--{kind} is {wanted}. Give at least 1, or a file.")
        if not len(marks):
            if not self._use_junctions:
                lacking = "buildings" if kind == "buildings" else "usable car parks"
                raise InputError(
                    f"The map has no {lacking}. "
                    f"Add --junctions to sample junctions in their place, or give a file of {kind}."
                )
            marks = self._junctions()
        if (given := min(wanted, len(marks))) > limit:
            raise InputError(f"{given:,} {kind} are past the limit of {limit:,}. Give fewer.")
        random = np.random.default_rng([self._seed, len(kind)])
        order = random.permutation(len(marks))
        if wanted < len(marks):  # places far from a usable road come last
            snapped = self._snapper.snap(marks.xy[order])
            far = (snapped.distance_m > FAR_FROM_ROAD_M) | snapped.is_cut_off()
            order = order[np.argsort(far, kind="stable")]
            if served is not None and wanted < (usable := int((~far).sum())):
                served = random.permutation(served)[:_SPREAD_BUILDING_LIMIT]
                order = order[_spread(marks.xy[order[:usable]], served, wanted)]
        if not self._keep_cut_off:
            cut_off = self._snapper.snap(marks.xy[order[:wanted]]).is_cut_off()
            order = order if cut_off.all() else order[:wanted][~cut_off]
        return _picked(marks, np.sort(order[:wanted]))

    def _junctions(self) -> Landmarks:
        network = self._map.network
        usable = np.flatnonzero(network.reachable & network.segments.can_stop)
        nodes = network.segments.junction_node[network.segments.ends[usable, 0]]
        nodes, first = np.unique(nodes, return_index=True)
        shapes = network.segments.shapes
        ids = [f"n{node}" for node in nodes]
        names = [f"{network.segments.names[s]} junction".strip() for s in usable[first]]
        return Landmarks(ids, names, [""] * len(ids), shapes.xy[shapes.starts[usable[first]]])


def with_car_parks(
    own: Sites, settings: Settings, street_map: StreetMap, buildings: Buildings, warnings: list[str]
) -> Sites:
    """Return the listed sites `own`, followed by the car parks that `sites.car_parks` asks for."""
    if not (wanted := settings.sites.car_parks):
        return own
    room = min(wanted, places.SITE_LIMIT - len(own))
    added = Sampler(street_map, 1).car_parks(room, own, buildings, settings.fleet.homes)
    if len(added) < room:
        warnings.append(
            f"sites.car_parks asks for {wanted:,}, and the map has {len(added):,} usable ones over "
            f"{BESIDE_M} m from your sites."
        )
    pairs = zip(own.columns().values(), added.columns().values(), strict=True)
    columns: list[Any] = [
        a + b if isinstance(a, list) else np.concatenate((a, b)) for a, b in pairs
    ]
    return Sites(*columns)


def _picked(marks: Landmarks, chosen: Ints) -> Landmarks:
    ids, names, addresses = (
        [c[i] for i in chosen] for c in (marks.ids, marks.names, marks.addresses)
    )
    return Landmarks(ids, names, addresses, marks.xy[chosen])


def _numbered(names: Iterable[str], pattern: str) -> list[str]:
    """Return the names, adding a number in `pattern` to the second and later uses of each."""
    uses: Counter[str] = Counter()
    numbered = []
    for name in names:
        uses[name] += 1
        numbered.append(pattern.format(name, uses[name]) if name and uses[name] > 1 else name)
    return numbered


def _spread(
    candidates: Floats, buildings: Floats, wanted: int, given: Floats | None = None
) -> Ints:
    """Return the indexes of `wanted` candidates, chosen by the greedy p-median heuristic.

    Each step adds the candidate that most reduces the total straight-line distance from the
    buildings to their nearest site. A candidate's gain can only fall, so few are computed again.
    `given` holds the positions of any sites that there are already.
    """
    x, y = np.ascontiguousarray(buildings.T, np.float32)

    def distances_m(candidate: int) -> Floats:
        east, north = candidates[candidate].tolist()
        apart_m: Floats = np.sqrt((x - east) ** 2 + (y - north) ** 2)
        return apart_m

    if given is None:
        chosen = [int(np.hypot(*(candidates - np.median(buildings, axis=0)).T).argmin())]
        nearest_m = distances_m(chosen[0])
    else:
        chosen, nearest_m = [], KDTree(given).query(buildings)[0]
    queue = [(-np.inf, index) for index in range(len(candidates)) if index not in chosen]
    while len(chosen) < wanted:
        _, candidate = heapq.heappop(queue)
        apart_m = distances_m(candidate)
        gain_m = float(np.maximum(nearest_m - apart_m, 0).sum())
        if queue and -gain_m > queue[0][0]:
            heapq.heappush(queue, (-gain_m, candidate))
        else:
            chosen.append(candidate)
            nearest_m = np.minimum(nearest_m, apart_m)
    return np.array(chosen, int)
