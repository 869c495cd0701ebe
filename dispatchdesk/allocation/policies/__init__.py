"""The policies: the rules that give idle vehicles their sites during a shift.

Each policy has a module with a `SPEC`, which is listed in `POLICIES`. `priced_moves` and
`table_ranking` hold the compiled code of `balanced` and `table`, and are imported only when needed.
Callers ask for decisions through `Policies`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dispatchdesk.allocation.policies import balanced, dmexclp, dynamic, fixed, static, table
from dispatchdesk.allocation.policies.spec import BY_RULE, PolicySpec
from dispatchdesk.allocation.problem import Placement, Posts, Problem
from dispatchdesk.allocation.situation import NO_SITE, BusyVehicle, Policy, Situation
from dispatchdesk.base.errors import InputError
from dispatchdesk.solving.quality import Quality

_SPECS = (fixed.SPEC, static.SPEC, balanced.SPEC, dynamic.SPEC, dmexclp.SPEC, table.SPEC)
POLICIES = {spec.name: spec for spec in _SPECS}
"""Every policy by its name, in the order in which menus list them."""
RECOMMENDED = balanced.SPEC
"""The policy that gives a drill's hints, and the first that Replay offers for comparison."""
BASELINE = fixed.SPEC
"""The policy that trials compare against: the best that can be done without relocating."""
HOME_SITES = static.SPEC
COMPARED_BY_DEFAULT = (static.SPEC.name, dynamic.SPEC.name, balanced.SPEC.name, fixed.SPEC.name)
MANUAL = "manual"
"""The name that stands for no policy. In a drill, vehicles go where the trainee sends them."""


def check_policy(name: str, error: type[InputError] = InputError) -> PolicySpec:
    """Return the policy with this name, or raise `error` with a list of the valid names."""
    if name not in POLICIES:
        raise error(f"There is no policy {name!r}. Choose one of {', '.join(POLICIES)}.")
    return POLICIES[name]


def has_dial(name: str) -> bool:
    return name in POLICIES and POLICIES[name].has_dial


def title_of(name: str) -> str:
    return POLICIES[name].title if name in POLICIES else name.capitalize()


def relocates(name: str) -> bool:
    return name in POLICIES and POLICIES[name].relocates


class Policies:
    """Runs any policy by name on one problem, building each policy when it is first used.

    With `exact`, a policy that has an exactly solved version uses it.
    """

    def __init__(self, problem: Problem, *, exact: bool) -> None:
        self._problem, self._exact = problem, exact
        self._ready: dict[str, Policy] = {}

    @staticmethod
    def is_instant(name: str, situation: Situation) -> bool:
        """Return whether `place` answers at once, so that it need not run in a worker process."""
        return not situation.vehicles or name == MANUAL or POLICIES[name].instant

    def place(self, name: str, dial: float, situation: Situation) -> Placement:
        """Return the site that the named policy gives to each of the situation's vehicles."""
        if not situation.vehicles:
            return Placement((), Quality(0.0, "no vehicle to move"))
        if name == MANUAL:
            return Placement(situation.sites, BY_RULE)
        if name not in self._ready:
            spec = POLICIES[name]
            build = spec.build_exact if self._exact and spec.build_exact else spec.build
            self._ready[name] = build(self._problem)
        return self._ready[name].place(situation, dial)

    def warm_up(self, name: str, best_posts: Callable[[], Posts] | None = None) -> None:
        """Build and compile the named policy in advance, by running it on a dummy situation."""
        if best_posts:
            self._problem = replace(self._problem, best_posts=best_posts)
        times_s = np.zeros((1, self._problem.site_count))
        self.place(name, 0.5, Situation((0,), (NO_SITE,), (0,), times_s, jobs=(BusyVehicle(0, 0),)))
