"""This module finds the optimal drone tour, and proves it, with python-mip.

The objective α·T + β·R / T has a ratio. Evers makes it linear with a variable for each leg, which
gives weak bounds. Instead, after Dinkelbach: a tour is better than the value z exactly if α·T² +
β·R − z·T < 0. That is an ordinary travelling salesman problem but for T², which is convex, so
tangents can stand for it. If its minimum is 0, z is optimal. If not, it gives a better tour or a
missing tangent.
"""

import numpy as np

from dispatchdesk.planning.circuits import SubtourElimination, circuit_from
from dispatchdesk.planning.drone.problem import DroneProblem
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.linear import Linear
from dispatchdesk.solving.program import Program
from dispatchdesk.solving.quality import OPTIMAL, Quality, unproven

_TOLERANCE = 1e-7
_FIRST_TANGENTS = (-0.4, -0.2, -0.1, -0.05, -0.02, 0, 0.02, 0.05, 0.1, 0.2, 0.4)


def prove(
    problem: DroneProblem, known: tuple[int, ...], deadline: Deadline
) -> tuple[tuple[int, ...], Quality]:
    """Seek the optimal tour, starting from `known`. Return the best tour found and its quality."""
    count = len(known)
    if count <= 3:
        return known, OPTIMAL
    i, j = np.triu_indices(count, 1)
    # Times are measured in the known tour's duration, and values in a thousandth of its value.
    unit_s, unit = problem.figures(known)[0], problem.value(known) / 1000
    t, r = problem.t[i, j] / unit_s, problem.r[i, j]
    program = Program()
    x = program.variables(len(i), integer=True)
    duration, square = program.variables(1, upper=np.inf), program.variables(1, upper=np.inf)
    program.require((x.sums(i, count) + x.sums(j, count)).equals(2))
    program.require((1000 * t @ x).equals(1000 * duration))

    def add_tangent(at: float) -> None:
        program.require(1000 * square >= 1000 * (2 * at * duration - at**2))

    def saving() -> Linear:
        linear = (problem.value(known) - problem.beta * r) * t @ x
        return (linear - problem.alpha * unit_s * square) * (1 / unit)

    for step in _FIRST_TANGENTS:
        add_tangent(1 + step)
    # No tour is shorter than twice the longest leg, nor than the two shortest legs of each point.
    shortest = max(2 * t.max(), np.sort(problem.t)[:, 1:3].sum() / 2 / unit_s)
    bound = 0.0
    for solution, whole in SubtourElimination(program, i, j, [x]).solutions(saving, deadline):
        if solution.bound <= 1000 * _TOLERANCE:
            return known, OPTIMAL
        bound = max(bound, problem.value(known) - solution.bound * unit / shortest)
        add_tangent(float(solution[duration][0]))
        if whole:
            taken = solution[x] > 0.5
            found = circuit_from(0, i[taken], j[taken], directed=False)
            known = min(known, found, key=problem.value)
    return known, unproven(problem.value(known), bound)
