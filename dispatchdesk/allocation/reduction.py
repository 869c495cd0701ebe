"""Merges buildings and drops sites to shrink a covering problem without changing its optimum."""

from dataclasses import dataclass

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints

_ALWAYS_TRIED_TERMS = 1_500_000
_TERMS_A_SECOND = 20_000


@dataclass(frozen=True, eq=False)
class BuildingGroups:
    """The buildings, grouped so that those covered by the same sites share one
    constraint.
    """

    covered_by: Bools
    """Whether each group (row) is covered by each site (column)."""
    member: Ints
    """For each group, the index of one of its buildings."""
    group: Ints
    """For each building, the index of its group."""

    def __len__(self) -> int:
        return len(self.member)

    @property
    def terms(self) -> int:
        """The number of nonzero coefficients that the cover constraints of these groups have."""
        return int(np.count_nonzero(self.covered_by))

    def total(self, values: Floats | Bools) -> Floats:
        """Sum a value that is given for each building over each group."""
        return np.bincount(self.group, values, minlength=len(self))


def merge_buildings(covers: Bools) -> BuildingGroups:
    """Group the buildings that are covered by the same sites. `covers` is sites × buildings."""
    rows = np.ascontiguousarray(np.packbits(covers, axis=0).T)
    keys = rows.view(f"V{rows.shape[1]}").ravel()
    _, member, group = np.unique(keys, return_index=True, return_inverse=True)
    return BuildingGroups(np.ascontiguousarray(covers[:, member].T), member, group)


def too_large(terms: int, time_limit_s: float) -> bool:
    """Return whether a model with this many terms is too large to prove within the time limit."""
    return terms > max(_ALWAYS_TRIED_TERMS, _TERMS_A_SECOND * time_limit_s)


def contains(sets: Bools) -> Bools:
    """Return a matrix whose item [i, j] says whether row i of `sets` is a superset of row j.

    Of two equal rows, only the earlier counts as containing the later.
    """
    members = sets.astype(np.float32)
    holds: Bools = members @ members.T == members.sum(axis=1)
    return holds & ~np.tril(holds & holds.T)


def undominated_sites(covers: Bools, room: Ints, depth: int, cost: Floats | None = None) -> Bools:
    """Return a mask of the sites worth keeping if no building gains from over `depth` vehicles.

    A site is dropped if other sites that cover all that it covers, at no more cost, have room for
    `depth` vehicles: either one of them is free to take its place, or it adds nothing.
    """
    order = np.arange(len(covers)) if cost is None else np.argsort(cost, kind="stable")
    better = contains(covers[order])
    if cost is not None:
        better &= cost[order, None] <= cost[order]
    keep = np.empty(len(covers), bool)
    keep[order] = room[order] @ better < depth
    return keep & (room > 0)
