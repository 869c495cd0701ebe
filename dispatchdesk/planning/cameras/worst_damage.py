"""The least worst damage, which is linear in logarithms: MIPmx1 (7) and MIPmx2 (19).

    minimise z  subject to  z ≥ log v_i − Σ_l w_il·ȳ_il,  where w = −log q

With z free the relaxation is weak, because a sliver of a strong sight counts for much. So z is
found by bisection: for a given z each point needs a known exposure, which can be stated tightly.
"""

import math

from dispatchdesk.planning.cameras.incumbent import TOLERANCE, Incumbent
from dispatchdesk.planning.cameras.model import TowerModel
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import InfeasibleError

_RELAXATIONS = 7


def least_worst(standing: Incumbent, clock: Deadline) -> None:
    def between(high: float) -> float:
        return math.sqrt(max(standing.bound, standing.negligible) * high)

    def just_below() -> float:
        """The best answer is often optimal already, and only this target shows that."""
        return standing.value * (1 - 0.99 * max(standing.problem.goal.gap, TOLERANCE))

    high = just_below()
    if standing.goes_on(clock):
        _reach(standing, high, clock, relax=True)
    for _ in range(_RELAXATIONS):
        if standing.goes_on(clock):
            target = between(high)
            high = target if _reach(standing, target, clock, relax=True) else high
    bold = True
    while standing.goes_on(clock):
        before = standing.value
        _reach(standing, just_below(), clock)
        if standing.value == before:
            return
        if bold and standing.goes_on(clock):
            attempt = clock.part(0.2)
            _reach(standing, between(standing.value), attempt)
            bold = attempt.left_s > 0


def _reach(standing: Incumbent, target: float, clock: Deadline, *, relax: bool = False) -> bool:
    """Seek an answer that leaves no point more than `target`. False if there provably is none."""
    model = TowerModel(standing.problem)
    model.keep_below(target)
    try:
        solution = model.minimise(0 * model.built.sum(), clock.left_s, relax=relax)
    except InfeasibleError:
        standing.prove(target)
        return False
    if solution and not relax:
        standing.offer(model.choice(solution))
    return True
