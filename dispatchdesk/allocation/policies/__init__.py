"""The rules that give idle vehicles their sites."""

from importlib import import_module

import numpy as np

from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.situation import NO_SITE, Policy, Situation
from dispatchdesk.base.errors import InputError
from dispatchdesk.solving.quality import Quality

POLICIES = {
    "static": "Each vehicle returns to its own home site.",
    "dynamic": "The thesis's model moves every idle vehicle after each dispatch and clearance.",
    "balanced": "Moves a vehicle when the gain in response is worth the drive and the order.",
    "dmexclp": "Only a vehicle that has just cleared is placed, where it adds most expected cover.",
    "table": "A compliance table: one set of sites for each number of idle vehicles.",
}
MANUAL = "manual"
"""No policy: in a drill, vehicles go where the trainee sends them."""
BY_RULE = Quality(None, "by rule")


def check_policy(name: str, error: type[InputError] = InputError) -> None:
    if name not in POLICIES:
        raise error(f"There is no policy {name!r}. Choose one of {', '.join(POLICIES)}.")


class Policies:
    """Answers for any policy on one problem. Each is loaded and prepared when first asked."""

    def __init__(self, problem: Problem, *, exact: bool) -> None:
        self._problem, self._exact = problem, exact
        self._ready: dict[str, Policy] = {}

    @staticmethod
    def by_rule(name: str, situation: Situation) -> Placement | None:
        """The answer, where it takes no working out."""
        if not situation.vehicles:
            return Placement((), Quality(0.0, "no vehicle to move"))
        sites = {"static": situation.homes, MANUAL: situation.sites}.get(name)
        return None if sites is None else Placement(sites, BY_RULE)

    def place(self, name: str, dial: float, situation: Situation) -> Placement:
        if (placement := self.by_rule(name, situation)) is not None:
            return placement
        if name not in self._ready:
            kind = getattr(import_module(f"{__name__}.{name}"), name.title())
            exactly = (self._exact,) if name == "dynamic" else ()
            self._ready[name] = kind(self._problem, *exactly)
        return self._ready[name].place(situation, dial)

    def warm_up(self, name: str) -> None:
        """Load, compile and prepare all that the policy needs, by asking it about one vehicle."""
        times_s = np.zeros((1, self._problem.site_count))
        self.place(name, 0.5, Situation((0,), (NO_SITE,), (0,), times_s))
