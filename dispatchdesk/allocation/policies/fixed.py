"""The policy `fixed`: each vehicle returns to its own post, one of the best posts found."""

from dispatchdesk.allocation.policies.spec import BY_RULE, PolicySpec
from dispatchdesk.allocation.problem import NoPlacementError, Placement, Problem
from dispatchdesk.allocation.situation import Situation


class BestPosts:
    def __init__(self, problem: Problem) -> None:
        if problem.best_posts is None:
            raise NoPlacementError("The policy `fixed` needs a scenario to simulate.")
        self._posts = problem.best_posts()

    def place(self, situation: Situation, dial: float) -> Placement:
        return Placement(tuple(self._posts[vehicle] for vehicle in situation.vehicles), BY_RULE)


SPEC = PolicySpec(
    name="fixed",
    title="Best fixed posts",
    description="Each vehicle returns to its own post. The posts are chosen for this fleet and "
    "these alarms, and checked by simulation.",
    build=BestPosts,
    relocates=False,
    own_posts=True,
)
