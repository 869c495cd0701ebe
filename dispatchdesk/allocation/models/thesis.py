"""The thesis's static double-cover model, its equation (5.14).

It maximises M1·Σ once_b + M2·Σ twice_b − M3·Σ x_w·far_w. once_b and twice_b say whether building b
is covered once and twice, and far_w grows with the drives from site w to the buildings it covers.
"""

from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.thesis.instance import InstanceBuilder
from dispatchdesk.solving.quality import HEURISTIC
from dispatchdesk.tasks.progress import report


def place(problem: Problem) -> Placement:
    from dispatchdesk.allocation.thesis.exact import prove  # these load Numba
    from dispatchdesk.allocation.thesis.search import good_placements

    instance = InstanceBuilder(problem).static(
        problem.vehicles - len(problem.pinned), problem.pinned
    )
    start = good_placements(instance, effort=0.1)[0]
    report(Placement((*problem.pinned, *instance.site[start].tolist()), HEURISTIC))
    slots, quality = prove(instance, start, problem.options.time_limit_s)
    return Placement((*problem.pinned, *instance.site[slots].tolist()), quality)


SPEC = ModelSpec(
    name="thesis",
    title="Double cover (thesis)",
    description="Most buildings covered once, then twice. It takes no vehicle to be busy, "
    "and sends spare ones to the remotest sites.",
    place=place,
    ignores_capacity=True,
)
