"""Roads cut into segments: stretches from junction to junction that keep their shape."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints, offsets
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.network.shortest_paths import directed_graph
from dispatchdesk.roads.osm.extract import Extract, Way
from dispatchdesk.roads.osm.tags import Access, Road, barrier_access, road


@dataclass(frozen=True, eq=False)
class Segments:
    """A map's road segments, as arrays with one row for each segment.

    `allowed`, `posted_kph` and `signals` have two columns: along the segment's shape, and against
    it.
    """

    shapes: Lines
    ends: Ints
    """The junctions at each segment's start and end."""
    allowed: Bools
    posted_kph: Floats
    length_m: Floats
    road_class: Ints
    access_only: Bools
    can_stop: Bools
    connected: Bools
    """Whether each segment is in the largest strongly connected part of the map."""
    way: Ints
    names: list[str]
    junction_node: Ints
    """For each junction, its OpenStreetMap node."""
    signals: Bools | None = None
    """Whether there are traffic signals on the segment or at its far end. None in older shifts."""
    last_resort: Bools | None = None
    """Whether each segment is a track or a path, where a vehicle stops only if no road is near."""
    crossing: Bools | None = None
    """Whether each segment is a ferry, or a train that carries cars."""

    def __len__(self) -> int:
        return len(self.ends)


def cut_segments(extract: Extract) -> Segments:
    runs = [
        (way.id, _timed(extract, way, found), run[np.diff(run, prepend=-1) != 0])
        for way in extract.ways.values()
        if (found := road(way.tags))
        for run in way.runs()
    ]
    runs = [run for run in runs if len(run[2]) > 1]
    if not runs:
        raise InputError("there are no roads for cars. Use an extract that includes highways.")
    uses = np.bincount(np.concatenate([nodes for _, _, nodes in runs]), minlength=len(extract.xy))
    barriers: dict[int, Access] = {
        node.row: passage
        for node in extract.nodes
        if (passage := barrier_access(node.tags)) is not Access.OPEN
    }
    is_junction = uses > 1
    is_junction[list(barriers)] = True
    pieces: list[tuple[int, Road, Ints]] = []
    for way, found, nodes in runs:
        cuts = [0, *(np.flatnonzero(is_junction[nodes[1:-1]]) + 1).tolist(), len(nodes) - 1]
        pieces.extend((way, found, nodes[a : b + 1]) for a, b in pairwise(cuts))
    return _tabulate(extract, pieces, barriers)


def _timed(extract: Extract, way: Way, found: Road) -> Road:
    """Return the road with a ferry's speed computed from its tagged duration.

    A road with no duration, or one that the extract holds only in part, is returned unchanged.
    """
    if not found.duration_s > 0 or way.nodes.min() < 0:
        return found
    length_m = np.hypot(*np.diff(extract.xy[way.nodes], axis=0).T).sum()
    speed_kph = max(float(length_m), 1) * 3.6 / found.duration_s
    return replace(found, posted_kph=(speed_kph, speed_kph))


def _tabulate(
    extract: Extract, pieces: list[tuple[int, Road, Ints]], barriers: dict[int, Access]
) -> Segments:
    roads = [found for _, found, _ in pieces]
    end_nodes = np.array([(nodes[0], nodes[-1]) for _, _, nodes in pieces])
    blocked, gated = (
        np.isin(end_nodes, [node for node, passage in barriers.items() if passage is kind])
        for kind in (Access.CLOSED, Access.ACCESS_ONLY)
    )
    # A private gate that was mapped on a junction must not close the public road through it.
    gated &= np.bincount(end_nodes.ravel())[end_nodes] <= 2
    # Every road that ends at a bollard gets a junction of its own there, and so leads nowhere.
    keys = np.where(blocked, -1 - np.arange(end_nodes.size).reshape(-1, 2), end_nodes)
    _, first, ends = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    ends = ends.reshape(-1, 2).astype(np.int32)
    allowed = np.array([(found.forward, found.backward) for found in roads])
    private = np.array([found.access_only for found in roads]) | gated.any(axis=1)
    shapes = Lines.join([extract.xy[nodes] for _, _, nodes in pieces])
    through = _largest_part(ends, allowed & ~private[:, None]) & ~private
    return Segments(
        shapes=shapes,
        ends=ends,
        allowed=allowed,
        posted_kph=np.array([found.posted_kph for found in roads]),
        # OpenStreetMap rounds to a centimetre; without this the grid's edges are not 1,000 m.
        length_m=np.maximum(shapes.lengths_m().round(1), 0.2),
        road_class=np.array([found.road_class for found in roads], np.uint8),
        access_only=~through,  # public streets behind a private gate count as private
        can_stop=np.array([found.can_stop for found in roads]),
        connected=_largest_part(ends, allowed),
        way=np.array([way for way, _, _ in pieces]),
        names=[found.name for found in roads],
        junction_node=extract.node_ids[end_nodes.ravel()[first]],
        signals=_signals(extract, [nodes for _, _, nodes in pieces], end_nodes),
        last_resort=np.array([found.is_last_resort for found in roads]),
        crossing=np.array([found.is_crossing for found in roads]),
    )


def _signals(extract: Extract, pieces: list[Ints], end_nodes: Ints) -> Bools:
    is_signal = np.zeros(len(extract.xy), int)
    is_signal[[n.row for n in extract.nodes if n.tags.get("highway") == "traffic_signals"]] = 1
    first = offsets(np.array([len(nodes) for nodes in pieces]))[:-1]
    on_segment = np.add.reduceat(is_signal[np.concatenate(pieces)], first)
    ahead: Bools = on_segment[:, None] > is_signal[end_nodes]
    return ahead


def _largest_part(ends: Ints, allowed: Bools) -> Bools:
    """Return whether each segment is in the largest strongly connected component."""
    edges = np.vstack([ends[allowed[:, 0]], ends[allowed[:, 1], ::-1]])
    graph = directed_graph(int(ends.max()) + 1, edges.tolist())
    part = np.array(graph.connected_components("strong").membership)
    inside: Bools = (part[ends] == np.bincount(part).argmax()).all(axis=1)
    return inside
