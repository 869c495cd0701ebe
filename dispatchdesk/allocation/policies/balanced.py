"""Registers the policy `balanced`, which moves a vehicle when the gain exceeds the move's cost."""

from functools import partial

from dispatchdesk.allocation.policies.spec import PolicySpec
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.situation import Policy


def _build(problem: Problem, *, exact: bool = False) -> Policy:
    from dispatchdesk.allocation.policies.priced_moves import Balanced

    return Balanced(problem, exact=exact)


SPEC = PolicySpec(
    name="balanced",
    title="Move when it pays",
    description="Moves an idle vehicle when fewer late alarms are worth the drive and the order.",
    build=_build,
    build_exact=partial(_build, exact=True),
    method="local search",
    has_dial=True,
)
