"""This module builds a mixed-integer program and solves it with python-mip."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from dispatchdesk.base.arrays import Floats
from dispatchdesk.solving.linear import Constraints, Linear
from dispatchdesk.solving.quality import OPTIMAL, Quality, unproven

# Unlike CBC, HiGHS can be kept from printing. docs/benchmarks.md compares their speed.
SOLVER = "HiGHS"
# With this step of its presolve, HiGHS 1.15 can lose an equality between binaries, and then calls
# a worse solution optimal (github.com/ERGO-Code/HiGHS/issues/3216).
_ENUMERATION_RULE = 1 << 16
# No solver may be entered by two threads at once.
_ONE_AT_A_TIME = threading.Lock()
_MOST_DIVES, _WHOLE = 1000, 1e-5
Start: TypeAlias = Sequence[tuple[Linear, Floats]]
"""A known solution for a warm start, as pairs of a vector of variables and their values."""


def load_solver() -> Any:
    """Import python-mip, which is slow to load and which most commands do not need."""
    import mip
    import mip.highs

    # CFFI looks a function up under a lock on first use. A model's finaliser calls this one, and
    # would wait for ever if the garbage collector ran it during another function's lookup.
    _ = mip.highs.highslib.Highs_destroy
    return mip


class InfeasibleError(Exception):
    """The solver has proven that nothing meets the constraints."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The result of solving a program. `solution[expression]` evaluates a `Linear` at `values`.

    `bound` is the solver's bound on the optimum, and `proven` says whether `objective` is optimal.
    """

    values: Floats
    objective: float
    bound: float
    proven: bool
    duals: Floats
    """The absolute dual value of each constraint. Empty unless the linear relaxation was solved."""

    def __getitem__(self, expression: Linear) -> Floats:
        result: Floats = expression.widened(len(self.values)) @ self.values + expression.constant
        return result

    @property
    def quality(self) -> Quality:
        return OPTIMAL if self.proven else unproven(self.objective, self.bound)


class Program:
    """A mixed-integer program: add variables, require constraints, then maximise or minimise."""

    def __init__(self) -> None:
        self._variables: list[tuple[float, float, bool]] = []
        self._constraints: list[Constraints] = []

    def variables(
        self,
        count: int,
        *,
        lower: Floats | float = 0,
        upper: Floats | float = 1,
        integer: bool = False,
    ) -> Linear:
        """Add `count` variables. By default they are continuous, between 0 and 1."""
        first = len(self._variables)
        lows, highs = (np.broadcast_to(end, count).astype(float).tolist() for end in (lower, upper))
        self._variables += [(low, high, integer) for low, high in zip(lows, highs, strict=True)]
        identity = (np.ones(count), np.arange(first, first + count), np.arange(count + 1))
        return Linear(sparse.csr_array(identity, (count, first + count)))

    def require(self, constraints: Constraints) -> slice:
        """Add constraints, and return the slice of `Solution.duals` that belongs to them."""
        first = sum(added.left.size for added in self._constraints)
        self._constraints.append(constraints)
        return slice(first, first + constraints.left.size)

    def maximise(
        self,
        objective: Linear,
        time_limit_s: float = math.inf,
        *,
        relax: bool = False,
        gap: float = 0.0,
        start: Start = (),
    ) -> Solution | None:
        """Maximise `objective` and return the best solution, or None if none was found in time.

        With `relax`, the linear relaxation is solved. The solver may stop within `gap` of the
        bound, as a share of the objective. `start` is a known solution, in which the variables that
        it leaves out are 0. Raises InfeasibleError if nothing meets the constraints.
        """
        mip = load_solver()

        status = mip.OptimizationStatus
        shift = float(objective.constant[0])
        with _ONE_AT_A_TIME:
            model = self._model(mip, objective, relax)
            model.max_mip_gap = gap
            if start:
                model.start = [
                    (model.vars[index], value)
                    for variables, values in start
                    for index, value in zip(
                        variables.matrix.indices.tolist(), map(float, values), strict=True
                    )
                ]
            result = model.optimize(max_seconds=min(max(time_limit_s, 0.01), 1e8))
            if result in (status.INFEASIBLE, status.INT_INFEASIBLE):
                raise InfeasibleError
            usable = (status.OPTIMAL,) if relax else (status.OPTIMAL, status.FEASIBLE)
            if result not in usable or model.vars[0].x is None:
                return None
            value = shift - model.objective_value
            proven = result is status.OPTIMAL and (relax or gap == 0)
            return Solution(
                values=np.array([variable.x for variable in model.vars], float),
                objective=value,
                bound=value if proven else shift - model.objective_bound,
                proven=proven,
                duals=np.abs([row.pi or 0.0 for row in model.constrs] if relax else []),
            )

    def minimise(
        self,
        objective: Linear,
        time_limit_s: float = math.inf,
        *,
        relax: bool = False,
        gap: float = 0.0,
        start: Start = (),
    ) -> Solution | None:
        """Minimise `objective`. The other arguments and the result are those of `maximise`."""
        found = self.maximise(-objective, time_limit_s, relax=relax, gap=gap, start=start)
        return found and replace(found, objective=-found.objective, bound=-found.bound)

    def dive(self, objective: Linear, size: Floats) -> Solution | None:
        """Minimise by rounding the linear relaxation, one variable at a time.

        This serves where the solver spends long on cuts before it has any good solution. `size`
        has an entry for each integer variable, and larger ones are rounded first. The result's
        bound is that of the relaxation. None means that no solution was found.
        """
        mip = load_solver()
        integers = np.flatnonzero([integer for _, _, integer in self._variables])
        with _ONE_AT_A_TIME:
            model, bound = self._model(mip, -objective, relax=True), None
            trail: list[tuple[Any, float, float, bool]] = []
            """The rounded variables, each with its old bounds and whether it went up."""
            for _ in range(_MOST_DIVES):
                if model.optimize() is not mip.OptimizationStatus.OPTIMAL:
                    while trail and not trail[-1][3]:
                        variable, low, high, _ = trail.pop()
                        variable.lb, variable.ub = low, high
                    if not trail:
                        return None
                    variable, low, high, _ = trail.pop()
                    variable.lb, variable.ub = low, variable.lb - 1
                    trail.append((variable, low, high, False))
                    continue
                value = model.objective_value + float(objective.constant[0])
                bound = value if bound is None else bound
                values = np.array([variable.x for variable in model.vars], float)
                part = (values[integers] + _WHOLE) % 1 - _WHOLE
                if (part < _WHOLE).all():
                    return Solution(values, value, bound, False, np.empty(0))
                # The largest that is nearly whole, or else a small one, so that little is wasted.
                merit = np.where(part > 0.5, part + size, part / (1 + size))
                best = np.argmax(merit * (part >= _WHOLE))
                variable = model.vars[int(integers[best])]
                trail.append((variable, variable.lb, variable.ub, True))
                variable.lb = math.ceil(values[integers[best]])
        return None

    def _model(self, mip: Any, objective: Linear, relax: bool) -> Any:
        model = mip.Model(solver_name=SOLVER)
        model.verbose, model.threads = 0, 1
        model.max_mip_gap_abs = 1e-7
        if SOLVER == "HiGHS":  # python-mip has no public way to set this option
            model.solver._set_int_option_value("presolve_rule_off", _ENUMERATION_RULE)
        width = len(self._variables)
        gains = objective.widened(width).toarray()[0].tolist()
        variables = [
            model.add_var("", low, high, -gain, "I" if integer and not relax else "C")
            for (low, high, integer), gain in zip(self._variables, gains, strict=True)
        ]
        for constraints in self._constraints:
            matrix = constraints.left.matrix
            terms = [variables[index] for index in matrix.indices.tolist()]
            factors, constants = matrix.data.tolist(), constraints.left.constant.tolist()
            for (a, b), constant in zip(pairwise(matrix.indptr.tolist()), constants, strict=True):
                row = dict(zip(terms[a:b], factors[a:b], strict=True)) or {variables[0]: 0.0}
                model.add_constr(mip.LinExpr(expr=row, const=constant, sense=constraints.sense))
        return model
