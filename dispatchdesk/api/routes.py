"""Drives between points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.roads.snap import Snapper
from dispatchdesk.scenario.coordinates import OFF_THE_MAP_M
from dispatchdesk.scenario.scenario import Scenario, make_router


@dataclass(frozen=True)
class Drive:
    """Both are None where there is no route, as for a point far off the map."""

    distance_m: float | None
    time_s: float | None


def route(
    scenario: Scenario,
    pairs: Sequence[tuple[LatLon, LatLon]],
    *,
    by: Literal["time", "distance"] = "time",
) -> list[Drive]:
    """The best legal drive for each pair of points."""
    if by not in ("time", "distance"):
        raise InputError(f"Routes cannot be chosen by {by!r}. Give time or distance.")
    if not pairs:
        return []
    street_map = scenario.street_map
    router = make_router(street_map, scenario.settings, by_distance=by == "distance")
    xy = street_map.plane.to_xy(*np.reshape(pairs, (-1, 2)).T)
    xy = np.nan_to_num(xy, nan=1e8, posinf=1e8, neginf=-1e8)
    ends = Snapper(street_map.network).snap(xy, keep_on_road=True)
    fields = router.fields_to([ends[2 * pair + 1] for pair in range(len(pairs))])
    drives = []
    for pair, field in enumerate(fields):
        on_map = ends.distance_m[2 * pair : 2 * pair + 2].max() <= OFF_THE_MAP_M
        found = router.route(ends[2 * pair], ends[2 * pair + 1], field) if on_map else None
        drives.append(Drive(found.distance_m, found.time_s) if found else Drive(None, None))
    return drives
