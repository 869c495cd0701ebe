"""`balanced`: a vehicle moves when what the move saves is worth more than what it costs."""

from dispatchdesk.allocation.policies.spec import PolicySpec
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.situation import Policy


def _build(problem: Problem) -> Policy:
    from dispatchdesk.allocation.policies.priced_moves import Balanced

    return Balanced(problem)


SPEC = PolicySpec(
    name="balanced",
    title="Move when it pays",
    description="Moves a vehicle when the gain in response is worth the drive and the order.",
    build=_build,
    method="local search",
    has_dial=True,
)
