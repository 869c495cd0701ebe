"""The policy `dynamic`, which places all idle vehicles anew by the thesis's equation (5.17)."""

from collections import Counter
from functools import partial

import numpy as np

from dispatchdesk.allocation.policies.spec import PolicySpec
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.situation import Situation
from dispatchdesk.allocation.thesis.instance import InstanceBuilder
from dispatchdesk.base.arrays import Ints
from dispatchdesk.solving.quality import HEURISTIC
from dispatchdesk.tasks.progress import report


class Dynamic:
    """Solves the thesis's dynamic model by local search and, with `exact`, proves the optimum."""

    def __init__(self, problem: Problem, exact: bool = False) -> None:
        self._instances = InstanceBuilder(problem)
        self._exact, self._time_limit_s = exact, problem.options.time_limit_s
        self._pools: dict[tuple[int, tuple[int, ...]], Ints] = {}

    def place(self, situation: Situation, dial: float) -> Placement:
        from dispatchdesk.allocation.thesis.exact import prove
        from dispatchdesk.allocation.thesis.search import search

        instance = self._instances.dynamic(situation)
        slots = search(instance, self._pool(situation), np.array(situation.sites))
        placement = Placement(tuple(instance.site[slots].tolist()), HEURISTIC)
        if not self._exact:
            return placement
        report(placement)  # the fallback if the solver misses its deadline
        slots, quality = prove(instance, slots, self._time_limit_s)
        return Placement(tuple(instance.site[slots].tolist()), quality)

    def _pool(self, situation: Situation) -> Ints:
        from dispatchdesk.allocation.thesis.search import good_placements

        # Resting vehicles change too often to get pools of their own. The search allows for them.
        pinned = Counter(situation.held) - Counter(situation.resting)
        key = (len(situation.vehicles), tuple(sorted(pinned.elements())))
        if key not in self._pools:
            self._pools[key] = good_placements(self._instances.static(*key))
        return self._pools[key]


SPEC = PolicySpec(
    name="dynamic",
    title="Double cover (thesis)",
    description="The thesis's model moves every idle vehicle after each dispatch and clearance.",
    build=Dynamic,
    build_exact=partial(Dynamic, exact=True),
    method="fast search",
)
