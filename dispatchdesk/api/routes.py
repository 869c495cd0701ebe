"""The API function `route`, which finds the distance and the driving time between points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.roads.routing.snap import Snapper
from dispatchdesk.scenario.scenario import Scenario, make_router


@dataclass(frozen=True)
class Drive:
    """The length and the duration of the drive between two points.

    Every field is None if there is no route, as for a point that no road leads to.
    """

    distance_m: float | None
    time_s: float | None
    """The median driving time, without turnout."""
    p10_s: float | None = field(default=None, compare=False)
    """The 10th percentile of the driving time: one drive in ten is quicker."""
    p90_s: float | None = field(default=None, compare=False)
    """The 90th percentile of the driving time: one drive in ten is slower."""


def route(
    scenario: Scenario,
    pairs: Sequence[tuple[LatLon, LatLon]],
    *,
    by: Literal["time", "distance"] = "time",
    at: datetime | Sequence[datetime | None] | None = None,
) -> list[Drive]:
    """Return the best legal drive for each pair of points, in the order of the pairs.

    Args:
        scenario: Supplies the roads and the driving model.
        pairs: The start and the end of each drive, each as (latitude, longitude) in degrees.
        by: "time" finds the quickest route, and "distance" the shortest.
        at: The time of leaving: one for all pairs, or a sequence with one for each. A time without
            a zone is the scenario's local time. None stands for average traffic.
    """
    starts = [at] * len(pairs) if at is None or isinstance(at, datetime) else at
    if len(starts) != len(pairs):
        raise InputError(
            f"There are {len(starts)} times for {len(pairs)} pairs. Give one for each."
        )
    if by not in ("time", "distance"):
        raise InputError(f"Routes cannot be chosen by {by!r}. Give time or distance.")
    if not pairs:
        return []
    street_map = scenario.street_map
    router = make_router(street_map, scenario.settings, by_distance=by == "distance")
    xy = street_map.plane.to_xy(*np.reshape(pairs, (-1, 2)).T)
    xy = np.nan_to_num(xy, nan=1e8, posinf=1e8, neginf=-1e8)
    ends = Snapper(street_map.network).snap(xy, keep_on_road=True)
    timing, drives = scenario.timing, []
    for pair, start in enumerate(starts):
        is_served = not ends.is_cut_off()[2 * pair : 2 * pair + 2].any()
        if not (found := router.search(ends[2 * pair], ends[2 * pair + 1]) if is_served else None):
            drives.append(Drive(None, None))
            continue
        local = start and scenario.local_time(start)
        time_s = timing.drive_s(found.time_s, timing.moment_s(local) if local else None)
        drives.append(Drive(found.distance_m, time_s, *timing.interval_s(time_s)))
    return drives
