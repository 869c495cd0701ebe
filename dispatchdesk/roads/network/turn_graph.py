"""The graph that searches run on.

Without turn delays it is the network itself. With them it is the network's line graph: a node is
an arc that has just been driven, and an edge is the turn into the next arc together with that arc.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dispatchdesk.base.arrays import Ints, ranges
from dispatchdesk.roads.network.network import Network


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """The nodes and edges that searches run on, and how they map to the network.

    Edge e leads from node `tail[e]` to node `head[e]`.
    """

    tail: Ints
    head: Ints
    arc: Ints
    """For each edge, the network's arc that it drives."""
    node_after: Ints
    """For each of the network's arcs, the node at its end."""
    junction: Ints
    """For each node, the junction at which it lies."""
    knows_turns: bool

    @classmethod
    def without_turns(cls, network: Network) -> Self:
        arcs, tail, head = np.arange(len(network.move), dtype=np.int32), network.tail, network.head
        return cls(tail, head, arcs, head, network.junction, False)

    @classmethod
    def with_turns(cls, network: Network) -> Self:
        arcs = np.arange(len(network.move), dtype=np.int32)
        first, last = network.first_arc[network.head], network.first_arc[network.head + 1]
        tail, head = np.repeat(arcs, last - first), ranges(first, last).astype(np.int32)
        junction = network.junction[network.head]
        return cls(tail, head, head, arcs, junction, True)

    @property
    def node_count(self) -> int:
        return len(self.junction)
