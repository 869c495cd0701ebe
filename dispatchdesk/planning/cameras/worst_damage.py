"""This exact model minimises the expected damage of the worst point.

In logarithms the problem is linear. These are Salmeron and Wood's MIPmx1 and MIPmx2 (formulas 7 and
19), where v is a point's value, q a sight's chance of missing, and ȳ = 1 if it is used:

    minimise z  subject to  z ≥ log v_i − Σ_l w_il·ȳ_il,  where w = −log q

With z free the relaxation is weak, because a small fraction of a strong sight counts for much. So z
is found by bisection: for a given z each point needs a known exposure, which can be stated tightly.
"""

import math

from dispatchdesk.planning.cameras.incumbent import TOLERANCE, Incumbent
from dispatchdesk.planning.cameras.model import TowerModel
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import InfeasibleError

_RELAXATIONS = 7


def least_worst(incumbent: Incumbent, deadline: Deadline) -> None:
    """Improve the incumbent and its bound by bisection on the worst damage."""

    def between(high: float) -> float:
        return math.sqrt(max(incumbent.bound, incumbent.negligible) * high)

    def just_below() -> float:
        """Return a target just below the best damage, which proves that optimal if out of reach."""
        return incumbent.value * (1 - 0.99 * max(incumbent.problem.goal.gap, TOLERANCE))

    high = just_below()
    if incumbent.should_continue(deadline):
        _try_target(incumbent, high, deadline, relax=True)
    for _ in range(_RELAXATIONS):
        if incumbent.should_continue(deadline):
            target = between(high)
            high = target if _try_target(incumbent, target, deadline, relax=True) else high
    bold = True
    while incumbent.should_continue(deadline):
        before = incumbent.value
        _try_target(incumbent, just_below(), deadline)
        if incumbent.value == before:
            return
        if bold and incumbent.should_continue(deadline):
            attempt = deadline.part(0.2)
            _try_target(incumbent, between(incumbent.value), attempt)
            bold = attempt.left_s > 0


def _try_target(
    incumbent: Incumbent, target: float, deadline: Deadline, *, relax: bool = False
) -> bool:
    """Look for a solution that leaves no point more damage than `target`, and offer it.

    If there provably is none, raise the incumbent's bound to `target` and return False. With
    `relax`, only the linear relaxation is tested.
    """
    model = TowerModel(incumbent.problem)
    model.keep_below(target)
    try:
        solution = model.minimise(0 * model.built.sum(), deadline.left_s, relax=relax)
    except InfeasibleError:
        incumbent.raise_bound(target)
        return False
    if solution and not relax:
        incumbent.offer(model.choice(solution))
    return True
