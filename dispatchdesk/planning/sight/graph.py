"""These classes hold the result of a visibility analysis, which says which points see which."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.terrain import Terrain
from dispatchdesk.roads.plane import Plane


@dataclass(frozen=True, eq=False)
class VisibilityGraph:
    """A directed graph of which points see which. `xy` has the points' positions in metres.

    A watcher at point i sees the points `seen[starts[i]:starts[i + 1]]`, i among them. Over terrain
    the graph is not symmetric, since a watcher's eyes are higher than the target.
    """

    xy: Floats
    starts: Ints
    seen: Ints

    def __len__(self) -> int:
        return len(self.xy)

    def seen_from(self, point: int) -> Ints:
        return self.seen[self.starts[point] : self.starts[point + 1]]

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The graph as a sparse matrix, in which entry (i, j) is True if point i sees point j."""
        entries = (np.ones(len(self.seen), bool), self.seen, self.starts.astype(np.int32))
        return sparse.csr_array(entries, (len(self), len(self)))


@dataclass(frozen=True, eq=False)
class Visibility:
    """An area's visibility graph, with the parameters, plane and terrain that it was built on."""

    parameters: VisibilityParameters
    plane: Plane
    graph: VisibilityGraph
    terrain: Terrain | None = None

    def lat_lon(self) -> Floats:
        """Return the latitude and longitude of each point of the graph."""
        return self.plane.to_lat_lon(self.graph.xy)
