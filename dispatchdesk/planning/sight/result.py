"""Who sees what in an area: between buildings' corners in town, or between cells of terrain."""

from dataclasses import dataclass

from dispatchdesk.base.arrays import Floats
from dispatchdesk.planning.sight.graph import VisibilityGraph
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.terrain import Terrain
from dispatchdesk.roads.plane import Plane


@dataclass(frozen=True, eq=False)
class Visibility:
    lookout: VisibilityParameters
    plane: Plane
    graph: VisibilityGraph
    terrain: Terrain | None = None

    def lat_lon(self) -> Floats:
        """Of the graph's points."""
        return self.plane.to_lat_lon(self.graph.xy)
