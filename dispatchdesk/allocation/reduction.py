"""Making a covering problem smaller without changing its optimum."""

from dataclasses import dataclass

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints

_ALWAYS_TRIED_TERMS = 1_500_000
_TERMS_A_SECOND = 20_000


@dataclass(frozen=True, eq=False)
class BuildingGroups:
    """Buildings that the same sites cover, merged into one weighted row each."""

    covered_by: Bools
    """Groups × sites."""
    member: Ints
    """One building of each group."""
    group: Ints
    """For each building."""

    def __len__(self) -> int:
        return len(self.member)

    @property
    def terms(self) -> int:
        """In the constraints of a covering model."""
        return int(np.count_nonzero(self.covered_by))

    def total(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.group, values, minlength=len(self))


def merge_buildings(covers: Bools) -> BuildingGroups:
    """`covers` is sites × buildings."""
    rows = np.ascontiguousarray(np.packbits(covers, axis=0).T)
    keys = rows.view(f"V{rows.shape[1]}").ravel()
    _, member, group = np.unique(keys, return_index=True, return_inverse=True)
    return BuildingGroups(np.ascontiguousarray(covers[:, member].T), member, group)


def too_large(terms: int, time_limit_s: float) -> bool:
    """Whether a solver would use up its time on so many terms and prove nothing."""
    return terms > max(_ALWAYS_TRIED_TERMS, _TERMS_A_SECOND * time_limit_s)


def contains(sets: Bools) -> Bools:
    """[i, j]: row i holds all of row j. Of two equal rows, only the earlier holds the later."""
    members = sets.astype(np.float32)
    holds: Bools = members @ members.T == members.sum(axis=1)
    return holds & ~np.tril(holds & holds.T)


def undominated_sites(covers: Bools, room: Ints, depth: int, cost: Floats | None = None) -> Bools:
    """The sites worth keeping when no building gains from more than `depth` vehicles.

    A site can go if others that cover all it covers, at no more cost, have room for `depth`
    vehicles: either one of them is free to take its place, or it adds nothing.
    """
    order = np.arange(len(covers)) if cost is None else np.argsort(cost, kind="stable")
    better = contains(covers[order])
    if cost is not None:
        better &= cost[order, None] <= cost[order]
    keep = np.empty(len(covers), bool)
    keep[order] = room[order] @ better < depth
    return keep & (room > 0)
