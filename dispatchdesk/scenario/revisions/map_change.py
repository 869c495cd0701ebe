"""Carries positions and closed roads over from one map to another."""

from functools import cached_property

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.cache import digest
from dispatchdesk.roads.routing.route import Origin, Place, pose_of
from dispatchdesk.roads.routing.snap import Snapper, nearest_segment
from dispatchdesk.roads.streetmap import StreetMap

_SAME_ROAD_M = 10


def has_same_roads(old: StreetMap, new: StreetMap) -> bool:
    """Whether two maps have the same network, even if their files or their keys differ."""
    return old.key == new.key or digest(old.plane, old.network) == digest(new.plane, new.network)


class MapChange:
    """The step from a scenario's map to that of its next revision, which may be the same map."""

    def __init__(self, old: StreetMap, new: StreetMap) -> None:
        self._old, self._new, self.is_new = old, new, old.key != new.key

    def place(self, origin: Origin) -> Place:
        """Return the spot on the new map's roads that is nearest to one on the old map's."""
        return self._snapper.snap(self._xy(origin), keep_on_road=True)[0]

    def segments(self, old: tuple[int, ...]) -> tuple[int, ...]:
        """Return the new map's segments at the middle of these. A road that is gone has none."""
        if not self.is_new:
            return old
        middles = (self._xy(Place(segment, 0.5)).tolist() for segment in old)
        found = (nearest_segment(self._new.network, *middle) for middle in middles)
        return tuple(sorted({segment for segment, apart_m in found if apart_m <= _SAME_ROAD_M}))

    @cached_property
    def _snapper(self) -> Snapper:
        return Snapper(self._new.network)

    def _xy(self, origin: Origin) -> Floats:
        lat_lon = self._old.plane.to_lat_lon(pose_of(self._old.network, origin)[:2])
        return self._new.plane.to_xy(*lat_lon)
