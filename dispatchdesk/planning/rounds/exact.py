"""This module finds the optimal patrol rounds, and proves them, with python-mip.

x_kij = 1 if patrol k drives from i to j. Minimise z subject to Σ cost_ij · x_kij ≤ z for each k.
Each patrol leaves the start once and leaves every stop that it enters. Every other stop, and every
area, is entered once. Subtours are forbidden.
"""

import numpy as np

from dispatchdesk.planning.circuits import SubtourElimination, circuit_from
from dispatchdesk.planning.rounds.problem import Rounds, RoundsProblem
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Program
from dispatchdesk.solving.quality import OPTIMAL, Quality, unproven
from dispatchdesk.tasks.progress import report

ARC_LIMIT = 25_000
"""The largest problem that the exact model accepts, measured as patrols × stops²."""


def prove(problem: RoundsProblem, known: Rounds, deadline: Deadline) -> tuple[Rounds, Quality]:
    """Seek the optimal rounds, starting from `known`. Return the best found and their quality."""
    count, area, longest = len(problem), problem.area, problem.longest(known)
    tail, head = np.nonzero(~np.eye(count, dtype=bool))
    program = Program()
    x = [program.variables(len(tail), integer=True) for _ in range(problem.patrols)]
    z = program.variables(1, upper=longest * (1 + 1e-9) + 1e-6)
    for drives in x:
        program.require(drives.sums(tail, count).equals(drives.sums(head, count)))
        program.require(((tail == 0) @ drives).equals(1))
        program.require(problem.cost[tail, head] @ drives <= z)
    driven = sum(x[1:], x[0])
    program.require(driven.sums(head, count).at(np.arange(1, count)).equals(1))
    if problem.areas < count - 1:
        entered = (driven * (area[tail] != area[head])).sums(area[head], problem.areas + 1)
        program.require(entered.at(np.arange(1, problem.areas + 1)).equals(1))
    # Patrols are alike, so the k-th farthest stop may as well go to one of the first k.
    farthest = 1 + np.argsort(-(problem.cost[0, 1:] + problem.cost[1:, 0]), kind="stable")
    for k, drives in enumerate(x[1:], 1):
        program.require((np.isin(head, farthest[:k]) @ drives).equals(0))

    bound = 0.0
    for solution, whole in SubtourElimination(program, tail, head, x).solutions(
        lambda: -z, deadline
    ):
        bound = max(bound, -solution.bound)
        if whole:
            taken = (solution[drives] > 0.5 for drives in x)
            found = tuple(circuit_from(0, tail[t], head[t], directed=True) for t in taken)
            if problem.longest(found) < longest - 1e-6:
                known, longest = found, problem.longest(found)
        if bound >= longest - 1e-6 or (whole and solution.proven):
            return known, OPTIMAL
        report(f"Proving: no plan is over {1 - bound / longest:.1%} shorter")
    return known, unproven(longest, bound)
