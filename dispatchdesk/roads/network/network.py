"""The directed graph on which every path is a legal route.

A vertex is a junction together with what a driver must remember there: how much of a banned turn
has just been driven, and whether the route is still leaving a private road, on public roads, or
has entered a private road for good. Most junctions need one vertex. An arc is a move along a
segment from one vertex to another, so a segment can have more than two.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dispatchdesk.base.arrays import Bools, Ints, offsets
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.network.restrictions import MoveIndex, Moves, banned_moves
from dispatchdesk.roads.network.segments import Segments, cut_segments
from dispatchdesk.roads.network.shortest_paths import directed_graph
from dispatchdesk.roads.osm.extract import Extract


class _Stage(IntEnum):
    """Whether a route is leaving a private road, on public roads, or entering a private road."""

    LEAVING = 0
    THROUGH = 1
    ENTERING = 2


@dataclass(frozen=True, eq=False)
class Network:
    """The graph of legal moves on a map's roads, as arrays indexed by arc or by vertex.

    Arc a leads from vertex `tail[a]` to vertex `head[a]`.
    """

    segments: Segments
    first_arc: Ints
    """The arcs out of vertex v are `first_arc[v]` up to `first_arc[v + 1]`."""
    tail: Ints
    head: Ints
    move: Ints
    """For each arc, the move that it drives: `2 * segment`, plus 1 against the segment's shape."""
    junction: Ints
    """For each vertex, its junction. A route that starts at junction j begins at vertex j."""
    start_arc: Ints
    """For each move, the arc on which a route that starts there begins, or -1."""
    reachable: Bools
    """For each segment: whether a vehicle can get there from everywhere, and away again."""
    restrictions_skipped: int
    """How many turn restrictions were ignored because they are broken or off the map."""

    @property
    def vertex_count(self) -> int:
        return len(self.junction)


def build_network(extract: Extract) -> Network:
    segments = cut_segments(extract)
    if not segments.connected.any():
        raise InputError("no road leads anywhere and back. Use a larger extract.")
    index = MoveIndex(segments)
    banned, skipped = banned_moves(extract, segments, index)
    junction, arcs = _expand(segments, index, banned)
    tail, head, move = (np.ascontiguousarray(column) for column in arcs.T)
    start_arc = np.full(2 * len(segments), -1, np.int32)
    fresh = np.flatnonzero(tail < len(segments.junction_node))
    start_arc[move[fresh]] = fresh

    graph = directed_graph(len(junction), arcs[:, :2].tolist())
    part = np.array(graph.connected_components("strong").membership)
    public = ~segments.access_only[move // 2]
    size = np.bincount(part[tail], (part[tail] == part[head]) * np.where(public, 1, 1e-6))
    hub = int(np.argmax(part == size.argmax()))
    entered, left = np.zeros((2, len(segments)), bool)
    entered[move[np.isin(tail, graph.subcomponent(hub, "out"))] // 2] = True
    left[move[fresh[np.isin(head[fresh], graph.subcomponent(hub, "in"))]] // 2] = True
    first_arc = offsets(np.bincount(tail, minlength=len(junction)))
    return Network(
        segments, first_arc, tail, head, move, junction, start_arc, entered & left, skipped
    )


def _expand(segments: Segments, index: MoveIndex, banned: set[Moves]) -> tuple[Ints, Ints]:
    """Build the graph's vertices and arcs from the junctions and the banned turns.

    Returns each vertex's junction, and the arcs as rows of (tail, head, move), sorted by tail.
    """
    beginnings = {turn[:length] for turn in banned for length in range(1, len(turn))}
    private: list[bool] = segments.access_only.tolist()
    connected: list[bool] = segments.connected.tolist()
    has_private = set(segments.ends[segments.access_only].ravel().tolist())
    states: list[tuple[int, Moves, _Stage]] = [
        (junction, (), _Stage.LEAVING if junction in has_private else _Stage.THROUGH)
        for junction in range(len(segments.junction_node))
    ]
    vertices = {state: vertex for vertex, state in enumerate(states)}
    arcs = []
    for vertex, (junction, recent, stage) in enumerate(states):  # the list grows meanwhile
        for move in index.leaving[junction]:
            if not connected[move // 2]:
                continue
            if private[move // 2]:
                next_stage: _Stage = stage if stage is _Stage.LEAVING else _Stage.ENTERING
            elif stage is _Stage.ENTERING:
                continue
            else:
                next_stage = _Stage.THROUGH
            endings = [(*recent[start:], move) for start in range(len(recent) + 1)]
            if not banned.isdisjoint(endings):
                continue
            remembered = next((ending for ending in endings if ending in beginnings), ())
            state = (index.head[move], remembered, next_stage)
            if state not in vertices:
                vertices[state] = len(states)
                states.append(state)
            arcs.append((vertex, vertices[state], move))
    return np.array([state[0] for state in states], np.int32), np.array(arcs, np.int32)
