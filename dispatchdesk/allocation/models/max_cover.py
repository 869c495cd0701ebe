"""Maximal cover (Church and ReVelle 1974): maximise Σ weight_b·y_b, y_b ≤ Σ_{w covers b} x_w."""

from dispatchdesk.allocation.models.siting import Siting
from dispatchdesk.allocation.problem import Placement, Problem


def place(problem: Problem) -> Placement:
    siting = Siting(problem, problem.covers, 1)
    return siting.maximise(siting.cover_value(problem.covers, problem.weight[None]))
