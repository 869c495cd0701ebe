"""Buildings and sites drawn at random from the map."""

from collections import Counter

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.features import Landmarks
from dispatchdesk.roads.snap import Snapper
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario import places
from dispatchdesk.scenario.places import Buildings, Sites

FAR_FROM_ROAD_M = 250


class Sampler:
    def __init__(self, street_map: StreetMap, seed: int, *, junctions: bool = False) -> None:
        self._map, self._use_junctions, self._seed = street_map, junctions, seed
        self._snapper = Snapper(street_map.network)

    def buildings(self, wanted: int) -> Buildings:
        found = self._sample(
            self._map.features.buildings, wanted, "buildings", places.BUILDING_LIMIT
        )
        named = zip(found.ids, found.addresses, self._snapper.street_names(found.xy), strict=True)
        return Buildings(
            found.ids,
            found.names,
            self._map.plane.to_lat_lon(found.xy).round(7),
            addresses=[
                address or (street and f"Near {street} ({id_})") for id_, address, street in named
            ],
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
            if not self._use_junctions:
                lacking = "buildings" if kind == "buildings" else "usable car parks"
                raise InputError(
                    f"The map has no {lacking}. "
                    f"Add --junctions to sample junctions in their place, or give a file of {kind}."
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
