"""The stages of a camera solve share their best solution and lower bound in an `Incumbent`."""

import math
from collections.abc import Callable

from dispatchdesk.planning.cameras.problem import CameraProblem, Choice, Objective
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import OPTIMAL, Quality

# Damages that differ by less than this share are equal: solvers are no more exact than that.
TOLERANCE = 1e-5
# Damages that differ by less than this share of the greatest point value are equal too.
_NEGLIGIBLE = 1e-15


class Incumbent:
    """Keeps the best tower placement and lower bound so far, and calls `on_change` if one improves.

    A placement is rejected if it leaves any point an expected damage above `ceiling`.
    """

    def __init__(
        self,
        problem: CameraProblem,
        objective: Objective,
        first: Choice,
        on_change: Callable[["Incumbent"], None],
        ceiling: float = math.inf,
    ) -> None:
        self.problem, self.objective = problem, objective
        self.negligible = _NEGLIGIBLE * float(problem.value.max(initial=0))
        self.ceiling = ceiling * (1 + 1e-9) + self.negligible  # so that rounding shuts nothing out
        self.best, self._rank = first, self._rank_of(first)
        everything = problem.damage(problem.prob > 0)
        self.bound = float(everything.sum() if objective == "total" else everything.max(initial=0))
        self._on_change = on_change

    @property
    def value(self) -> float:
        """The objective value of the best placement: its total or its worst damage."""
        return self._rank[0]

    @property
    def gap(self) -> float:
        """The distance from the lower bound up to `value`, as a share of `value`. 0 if optimal."""
        short = self.value - self.bound
        return 0.0 if short <= TOLERANCE * self.value + self.negligible else short / self.value

    @property
    def quality(self) -> Quality:
        if not self.gap:
            return OPTIMAL
        return Quality(self.gap, "as asked" if self.gap <= self.problem.goal.gap else "time limit")

    def should_continue(self, deadline: Deadline) -> bool:
        """Whether time is left and the gap is still wider than the goal allows."""
        return self.gap > self.problem.goal.gap and deadline.left_s > 0

    def offer(self, choice: Choice) -> None:
        """Keep `choice` as the best placement if it is better than the current one."""
        if (rank := self._rank_of(choice)) < self._rank:
            self.best, self._rank = choice, rank
            self._on_change(self)

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._on_change(self)

    def _rank_of(self, choice: Choice) -> tuple[float, float]:
        """Return a sort key: the damage to minimise, then the other kind to break ties."""
        damage = self.problem.damage(choice.watched)
        total, worst = float(damage.sum()), float(damage.max(initial=0))
        if worst > self.ceiling * (1 + 1e-9):
            return math.inf, math.inf
        return (total, worst) if self.objective == "total" else (worst, total)
