"""This module eliminates subtours from routing models, adding constraints as they are violated.

For each proper subset S of the points, Σ x_ij over i, j in S ≤ |S| − 1 (Dantzig, Fulkerson and
Johnson). There are too many such constraints to state in advance, and few are needed.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.linear import Linear
from dispatchdesk.solving.program import Program, Solution


class SubtourElimination:
    """Solves a program whose chosen arcs must form circuits through point 0.

    Arc k runs from `tails[k]` to `heads[k]`. `uses` has one vector of binary variables for each
    patrol or drone, which says whether it takes each arc.
    """

    def __init__(self, program: Program, tails: Ints, heads: Ints, uses: Sequence[Linear]) -> None:
        self._program, self._tails, self._heads = program, tails, heads
        self._used: Linear = sum(uses[1:], uses[0])
        self._single, self._count = len(uses) == 1, int(max(tails.max(), heads.max())) + 1

    def solutions(
        self, objective: Callable[[], Linear], deadline: Deadline
    ) -> Iterator[tuple[Solution, bool]]:
        """Maximise `objective()` repeatedly, adding the subtour constraints that are violated.

        Yield each solution, and whether it is integer and free of subtours. The linear relaxation
        is solved first, because the constraints that it reveals are cheap to find and save most of
        the integer solves. Iteration ends when time is up, or after a solution that is not proven.
        """
        relax = True
        while left_s := deadline.left_s:
            if not (solution := self._program.maximise(objective(), left_s, relax=relax)):
                return
            broken = self._violated_sets(solution[self._used])
            for members in broken:
                inside = members[self._tails] & members[self._heads]
                self._program.require(inside @ self._used <= float(members.sum() - 1))
            yield solution, not (broken or relax)
            if not solution.proven:
                return
            relax = relax and bool(broken)

    def _violated_sets(self, used: Floats) -> list[Bools]:
        """Return masks of the point sets whose subtour constraint the arc values `used` violate."""
        import igraph

        taken = used > 1e-6
        ends = self._tails[taken], self._heads[taken]
        links = sparse.coo_array((used[taken], ends), (self._count,) * 2)
        parts, part_of = csgraph.connected_components(links, directed=False)
        sets = [part_of == part for part in range(parts) if part != part_of[0]]
        if parts == 1:
            graph = igraph.Graph(self._count, np.column_stack(ends).tolist())
            cut = graph.mincut(capacity=used[taken].tolist())
            if cut.value < 2 - 1e-3:
                sets = [np.array(cut.membership) != cut.membership[0]]
        if self._single:  # the complement gives the same constraint, and may have fewer terms
            sets = [members if 2 * members.sum() <= self._count else ~members for members in sets]
        return sets


def circuit_from(start: int, tails: Ints, heads: Ints, *, directed: bool) -> tuple[int, ...]:
    """Return a circuit's points in order from `start`, given its arcs from `tails` to `heads`."""
    arcs = list(zip(tails.tolist(), heads.tolist(), strict=True))
    following: dict[int, list[int]] = {}
    for tail, head in arcs if directed else [*arcs, *(arc[::-1] for arc in arcs)]:
        following.setdefault(tail, []).append(head)
    order = [start]
    while len(order) < len(arcs):
        order.append(next(point for point in following[order[-1]] if point not in order[-2:-1]))
    return tuple(order)
