"""A map as the product uses it, read once and then taken from the cache."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dispatchdesk.base.cache import cached, digest, file_digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.roads.features import Features, read_features
from dispatchdesk.roads.network import Network, build_network
from dispatchdesk.roads.osm import MAP_LIMIT_MB, read_extract
from dispatchdesk.roads.plane import Box, Plane

SPAN_LIMIT_KM = 1000


@dataclass(frozen=True, eq=False)
class StreetMap:
    key: str
    """Names the content, for caching what is computed from it."""
    plane: Plane
    network: Network
    features: Features
    credit: str


def load_map(path: Path, box: Box | None = None) -> StreetMap:
    check_readable(path, MAP_LIMIT_MB, "map")
    key = digest(file_digest(path), box)

    def build() -> StreetMap:
        extract = read_extract(path, box)
        if not np.abs(extract.xy).max() < SPAN_LIMIT_KM * 500:
            raise InputError(f"{path}: it spans over {SPAN_LIMIT_KM:,} km. Cut it with --box.")
        try:
            network = build_network(extract)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        return StreetMap(key, extract.plane, network, read_features(extract, box), extract.credit)

    return cached(StreetMap, key, build)
