"""Loads a map file as a `StreetMap`, and caches the result on disk."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.cache import cached, digest, file_digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.roads.basemap.cartography import Cartography, read_cartography
from dispatchdesk.roads.basemap.features import Features, read_features
from dispatchdesk.roads.network.network import Network, build_network
from dispatchdesk.roads.osm.addresses import Addresses, read_addresses
from dispatchdesk.roads.osm.areas import read_areas, read_points
from dispatchdesk.roads.osm.extract import MAP_LIMIT_MB, read_extract
from dispatchdesk.roads.osm.tags import ROAD_CLASSES
from dispatchdesk.roads.plane import Box, Plane

SPAN_LIMIT_KM = 1000
_MOST_ROADS = 5000


@dataclass(frozen=True, eq=False)
class StreetMap:
    """All that is read from one map file: the road network, features, labels and addresses."""

    key: str
    """A digest of the map's content, which keys the cache of anything computed from it."""
    plane: Plane
    network: Network
    features: Features
    credit: str
    cartography: Cartography | None = None
    """The detail and the labels that are drawn. None in a shift file of format 1 or 2."""
    addresses: Addresses | None = None
    """The map's addresses. None in a shift file of format 1 or 2."""
    warnings: tuple[str, ...] = ()

    def main_roads(self) -> list[Floats]:
        """Return the shapes of as many of the largest roads as a small picture can show."""
        segments = self.network.segments
        shown = np.flatnonzero(segments.road_class < ROAD_CLASSES.index("service"))
        shown = shown[np.argsort(segments.road_class[shown], kind="stable")][:_MOST_ROADS]
        return [segments.shapes[segment] for segment in shown.tolist()]


def load_map(path: Path, box: Box | None = None) -> StreetMap:
    check_readable(path, MAP_LIMIT_MB, "map")
    # With the fields in the key, a map that was cached without one of them is read again.
    key = digest(file_digest(path), box, [field.name for field in fields(StreetMap)])

    def build() -> StreetMap:
        extract = read_extract(path, box)
        if not np.abs(extract.xy).max() < SPAN_LIMIT_KM * 500:
            raise InputError(f"{path}: it spans over {SPAN_LIMIT_KM:,} km. Cut it with --box.")
        try:
            network = build_network(extract)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        areas, points = read_areas(extract), read_points(extract)
        features = read_features(extract, areas, points, box)
        cartography = read_cartography(extract, areas, points, network.segments)
        addresses = read_addresses(extract, [*areas, *points])
        return StreetMap(
            key,
            extract.plane,
            network,
            features,
            extract.credit,
            cartography,
            addresses,
            extract.warnings,
        )

    return cached(StreetMap, key, build)
