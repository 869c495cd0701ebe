"""The policy `static`: each vehicle returns to its own home site."""

from dispatchdesk.allocation.policies.spec import BY_RULE, PolicySpec
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.situation import Situation


class ReturnHome:
    def __init__(self, problem: Problem) -> None:
        pass

    def place(self, situation: Situation, dial: float) -> Placement:
        return Placement(situation.homes, BY_RULE)


SPEC = PolicySpec(
    name="static",
    title="Home sites",
    description="Each vehicle returns to its own home site.",
    build=ReturnHome,
    instant=True,
    relocates=False,
)
