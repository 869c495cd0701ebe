"""Defines the registry entry that describes a policy."""

from collections.abc import Callable
from dataclasses import dataclass

from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.situation import Policy
from dispatchdesk.solving.quality import Quality

BY_RULE = Quality(None, "by rule")


@dataclass(frozen=True, kw_only=True)
class PolicySpec:
    """A policy's names, the functions that build it, and the traits that callers need to know."""

    name: str
    """The policy's name on the command line and in files. It never changes once released."""
    title: str
    """The policy's name as the window and reports show it."""
    description: str
    build: Callable[[Problem], Policy]
    """Builds the policy for a problem. Slow imports belong inside, to keep start-up quick.
    """
    build_exact: Callable[[Problem], Policy] | None = None
    """Builds the exactly solved version that the desk and `--exact` use. None if there is none."""
    method: str = "rule"
    """The solving method of the policy from `build`, in the words that `simulate` prints."""
    instant: bool = False
    """Whether the policy needs neither preparation nor search, and so no worker process."""
    relocates: bool = True
    """Whether the policy ever gives a vehicle a site other than its home."""
    own_posts: bool = False
    """Whether the vehicles start from the best fixed posts instead of the scenario's home sites."""
    has_dial: bool = False
    """Whether the dial sets how readily the policy moves vehicles."""
