"""The policy `fixed`: each vehicle returns to its best post for that part of the week."""

from dispatchdesk.allocation.policies.spec import BY_RULE, PolicySpec
from dispatchdesk.allocation.problem import NoPlacementError, Placement, Problem
from dispatchdesk.allocation.situation import Situation


class BestPosts:
    def __init__(self, problem: Problem) -> None:
        if problem.best_posts is None:
            raise NoPlacementError("The policy `fixed` needs a scenario to simulate.")
        self._posts = problem.best_posts().sites

    def place(self, situation: Situation, dial: float) -> Placement:
        return Placement(tuple(self._posts[situation.part, situation.vehicles].tolist()), BY_RULE)


SPEC = PolicySpec(
    name="fixed",
    title="Best fixed posts",
    description="Each vehicle returns to its own post. The posts are chosen for these alarms, "
    "and for the vehicles that are on duty in each part of the week.",
    build=BestPosts,
    relocates=False,
    own_posts=True,
)
