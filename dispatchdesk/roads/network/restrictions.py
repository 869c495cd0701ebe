"""Turn restrictions, as sequences of moves that no route may contain.

A move is a segment driven in one direction: `2 * segment` along its shape, plus 1 against it.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from dispatchdesk.roads.network.segments import Segments
from dispatchdesk.roads.osm.extract import Extract, Relation
from dispatchdesk.roads.osm.tags import turn_rule

Moves = tuple[int, ...]


class MoveIndex:
    """Looks up the moves that cars may drive. A move is a segment driven in one direction.

    Moves that lead off the map are included, because a mandatory turn into one still binds.
    """

    def __init__(self, segments: Segments) -> None:
        self.tail: list[int] = segments.ends.ravel().tolist()
        self.head: list[int] = segments.ends[:, ::-1].ravel().tolist()
        self.way: list[int] = np.repeat(segments.way, 2).tolist()
        self.leaving: dict[int, list[int]] = defaultdict(list)
        self.on_way: dict[int, list[int]] = defaultdict(list)
        for move in np.flatnonzero(segments.allowed).tolist():
            self.leaving[self.tail[move]].append(move)
            self.on_way[self.way[move]].append(move)

    def after(self, move: int) -> list[int]:
        return self.leaving[self.head[move]]


def banned_moves(extract: Extract, segments: Segments, index: MoveIndex) -> tuple[set[Moves], int]:
    """Return the banned sequences of moves, and the number of restrictions that were skipped.

    A restriction is skipped if it is broken or off the map.
    """
    banned: set[Moves] = set()
    skipped = 0
    for relation in extract.relations:
        rule = turn_rule(relation.tags) if relation.tags["type"] != "multipolygon" else None
        if rule is None:
            continue
        turns = set(_turns(relation, segments, index))
        skipped += not turns
        if rule == "no":
            banned |= turns
            continue
        allowed = {turn[:length] for turn in turns for length in range(1, len(turn) + 1)}
        for begun in allowed - turns:
            banned |= {(*begun, move) for move in index.after(begun[-1])} - allowed
    return banned, skipped


def _turns(relation: Relation, segments: Segments, index: MoveIndex) -> Iterator[Moves]:
    """Yield each sequence of moves from a restriction's `from` through its `via` to its `to`."""

    def members(kind: str, role: str) -> list[int]:
        return [m.id for m in relation.members if (m.kind, m.role) == (kind, role)]

    via_nodes, via_ways, to_ways = members("n", "via"), members("w", "via"), members("w", "to")
    is_u_turn = any(value.endswith("u_turn") for value in relation.tags.values())
    for first in (move for way in members("w", "from") for move in index.on_way[way]):
        if via_ways:
            approaches = list(_through((first,), set(via_ways), index))
        else:
            at_via = segments.junction_node[index.head[first]] in via_nodes
            approaches = [(first,)] if at_via else []
        for approach in approaches:
            for last in index.after(approach[-1]):
                # On one unsplit way, `from` = `to` could mean turning back or going straight on.
                same_way = index.way[last] == index.way[approach[-1]]
                turns_back = last == approach[-1] ^ 1
                if index.way[last] in to_ways and (not same_way or turns_back == is_u_turn):
                    yield (*approach, last)


def _through(first: Moves, via_ways: set[int], index: MoveIndex) -> Iterator[Moves]:
    """Yield each continuation of the moves `first` that drives on all of `via_ways`."""
    open_paths = [first]
    for _ in range(1000):  # real chains have a few segments; a tangle of via ways must still end
        if not open_paths:
            return
        path = open_paths.pop()
        if via_ways <= {index.way[move] for move in path[1:]}:
            yield path
        open_paths.extend(
            (*path, move)
            for move in index.after(path[-1])
            if index.way[move] in via_ways and move not in path and move ^ 1 not in path
        )
