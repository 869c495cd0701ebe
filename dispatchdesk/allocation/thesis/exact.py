"""Solves the thesis's model exactly with python-mip, starting from a good placement.

The objective spans nine orders of magnitude, so it is solved in steps that each span few:

1. Minimise the number of uncovered buildings, which then becomes a constraint.
2. Solve a linear relaxation of double cover, whose duals rule out most sites.
3. Optimise double cover and cost together, on the sites that are left.
"""

from dataclasses import dataclass, replace

import numpy as np

from dispatchdesk.allocation.assignment import assign
from dispatchdesk.allocation.reduction import (
    BuildingGroups,
    contains,
    merge_buildings,
    too_large,
    undominated_sites,
)
from dispatchdesk.allocation.thesis.instance import Instance
from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.linear import Linear
from dispatchdesk.solving.program import Program
from dispatchdesk.solving.quality import OPTIMAL, Quality, unproven

_SLACK = 1e-6
_COMPARED_GROUPS = 4000


def prove(instance: Instance, start: Ints, time_limit_s: float) -> tuple[Ints, Quality]:
    """Return the optimal slot for each vehicle, or the best found in time, with its quality."""
    if too_large(instance.terms, time_limit_s):
        return start, _by_counting(instance, start)
    return _Proof(instance, start, Deadline(time_limit_s)).run()


def _by_counting(instance: Instance, slots: Ints) -> Quality:
    """Judge the quality of a placement without the solver, for an instance too large to solve.

    The bound is that a building cannot be covered by more vehicles than there are slots in reach.
    """
    most = instance.base + np.minimum(instance.reach, instance.vehicles)
    uncovered, short = instance.missing(slots)
    if uncovered > (out_of_reach := int((most < 1).sum())):
        return Quality(unproven(len(most) - uncovered, len(most) - out_of_reach).gap, "in cover")
    proven = "single cover" if short > (most < 2).sum() else "cover"
    return Quality(None, f"{proven} proven best; too large to prove the rest")


@dataclass(frozen=True)
class _DoubleCover:
    """The integer program for double cover, with this constraint for each group g of buildings:

    Σ_{w covers g} x_w + uncovered_g + single_g ≥ 2 − base_g
    """

    program: Program
    x: Linear
    loss: Linear
    groups: BuildingGroups
    rows: Bools
    """The groups that have a constraint."""
    duals: slice


class _Proof:
    """Runs the three steps of the exact solve on one instance, keeping the best placement found."""

    def __init__(self, instance: Instance, start: Ints, deadline: Deadline) -> None:
        self._instance, self._best, self._deadline = instance, start, deadline
        self._counted = instance.base < 2
        self._covers, self._base = instance.covers[:, self._counted], instance.base[self._counted]
        self._slots = np.flatnonzero(instance.free)
        self._least_cost = float(np.sort(instance.cost.min(axis=0))[: instance.vehicles].sum())

    def run(self) -> tuple[Ints, Quality]:
        instance = self._instance
        quality = self._least_uncovered()
        if quality.optimal:
            self._rule_out_slots()
            quality = self._finish()
        return assign(instance.cost, self._best), quality

    def _offer(self, slots: Ints) -> None:
        instance = self._instance
        spare = [slot for slot in self._best if slot not in slots]
        slots = assign(instance.cost, np.append(slots, spare)[: instance.vehicles].astype(np.int64))
        if instance.loss(slots) < instance.loss(self._best) - 1e-9:
            self._best = slots

    def _undominated(self, covers: Bools, depth: int) -> Ints:
        room = np.ones(len(self._slots), int)
        return self._slots[undominated_sites(covers[self._slots], room, depth)]

    def _least_uncovered(self) -> Quality:
        covers = self._covers[:, self._base == 0]
        covered = covers[self._best].any(axis=0).sum()
        if covered == covers[self._slots].any(axis=0).sum():
            return OPTIMAL
        slots = self._undominated(covers, 1)
        groups = merge_buildings(covers[slots])
        program = Program()
        x, once = program.variables(len(slots), integer=True), program.variables(len(groups))
        program.require(x.sum() <= self._instance.vehicles)
        program.require(groups.covered_by @ x >= once)
        objective = groups.total(np.ones(covers.shape[1])) @ once
        bound = program.maximise(objective, self._deadline.left_s, relax=True)
        if bound and bound.objective < covered + 1 - _SLACK:
            return OPTIMAL
        solution = program.maximise(objective, self._deadline.left_s)
        if solution is None:
            return unproven(covered, bound.objective if bound else covers.shape[1])
        self._offer(slots[solution[x] > 0.5])
        return (
            OPTIMAL
            if solution.proven
            else unproven(max(covered, solution.objective), solution.bound)
        )

    def _budget(self) -> tuple[int, float, float]:
        """Return how many buildings may stay uncovered, the price of each, and the loss to beat."""
        instance = self._instance
        uncovered, loss = instance.missing(self._best)[0], instance.loss(self._best)
        if (instance.once_price + instance.twice_price) * (uncovered + 1) < loss:
            # With nothing covered twice, the published weights let cost outweigh one building.
            return uncovered + 1, instance.once_price, loss
        return uncovered, 0.0, loss - instance.once_price * uncovered

    def _double_cover(self, slots: Ints) -> _DoubleCover:
        instance = self._instance
        allowed, once_price, to_beat = self._budget()
        groups = merge_buildings(np.vstack([self._covers[slots], self._base == 1]))
        covered_by, need = groups.covered_by[:, :-1], 2 - self._base[groups.member]
        size = groups.total(np.ones(len(self._base)))
        # First count the loss that no choice of sites can avoid. Then forbid any shortfall that
        # would exceed the remaining budget. A group that must be covered twice makes the constraint
        # of any group with a superset of its sites redundant.
        reach = np.minimum(covered_by.sum(axis=1), instance.vehicles)
        is_uncovered, is_single = need - reach >= 2, need - reach >= 1
        spare_loss = to_beat - instance.twice_price * size[is_single].sum()
        may_be_uncovered = (need == 2) & (
            is_uncovered | (size <= allowed - size[is_uncovered].sum())
        )
        may_be_single = is_single | (instance.twice_price * size <= spare_loss)
        rows = np.ones(len(groups), bool)
        firm = ~may_be_single & (need == 2)
        if firm.any() and len(groups) <= _COMPARED_GROUPS:
            rows &= ~contains(covered_by)[:, firm].any(axis=1)

        program = Program()
        x = program.variables(len(slots), integer=True)
        uncovered = program.variables(rows.sum(), upper=(may_be_uncovered & may_be_single)[rows])
        single = program.variables(rows.sum(), upper=may_be_single[rows])
        duals = program.require(covered_by[rows] @ x + uncovered + single >= need[rows])
        if len(either := np.flatnonzero((may_be_uncovered & may_be_single)[rows])):
            program.require(uncovered.at(either) <= single.at(either))
            program.require(size[rows] @ uncovered <= allowed)
        loss = size[rows] @ (once_price * uncovered + instance.twice_price * single)
        return _DoubleCover(program, x, loss, groups, rows, duals)

    def _rule_out_slots(self) -> None:
        """Drop the slots that, by a Lagrangian bound, cannot be part of a better placement."""
        n, to_beat = self._instance.vehicles, self._budget()[2]
        slots = self._undominated(self._covers, 2)
        if len(self._slots) <= 2 * n or len(slots) < n or to_beat < self._instance.twice_price:
            return
        model = self._double_cover(slots)
        model.program.require(model.x.sum().equals(n))
        relaxed = model.program.maximise(-model.loss, self._deadline.left_s, relax=True)
        if relaxed is None:
            return
        dual = np.zeros(len(model.groups))
        dual[model.rows] = relaxed.duals[model.duals]
        per_building = (dual / model.groups.total(np.ones(len(self._base))))[model.groups.group]
        worth = self._covers @ per_building
        top = np.sort(worth[self._slots])[-n:]
        bound = -relaxed.objective + np.sort(worth[slots])[-n:].sum() - top.sum() + self._least_cost
        forced = bound + np.maximum(top[0] - worth[self._slots], 0)
        self._slots = np.union1d(self._slots[forced <= to_beat * (1 + _SLACK) + 1e-3], self._best)

    def _finish(self) -> Quality:
        slots, n = self._slots, self._instance.vehicles
        cost: Floats = self._instance.cost[:, slots]
        model, to_beat = self._double_cover(slots), self._budget()[2]
        program, x = model.program, model.x
        if (cost == cost[0]).all():
            program.require(x.sum().equals(n))
            loss = model.loss + cost[0] @ x
        else:
            z = program.variables(cost.size)
            vehicle, slot = np.divmod(np.arange(cost.size), len(slots))
            program.require(z.sums(vehicle, n).equals(1))
            program.require(z.sums(slot, len(slots)).equals(x))
            loss = model.loss + cost.ravel() @ z
        solution = program.maximise(-loss, self._deadline.left_s, relax=True)
        if solution and -solution.objective >= to_beat - _SLACK:
            return OPTIMAL
        if solution and not np.allclose(solution[x], solution[x].round(), atol=1e-7):
            solution = program.maximise(-loss, self._deadline.left_s) or replace(
                solution, proven=False
            )
        if solution is None:
            return Quality(None, "cover proven best, the rest cut off by the time limit")
        if np.allclose(solution[x], solution[x].round(), atol=1e-4):
            self._offer(slots[solution[x] > 0.5])
        return OPTIMAL if solution.proven else unproven(self._budget()[2], -solution.bound)
