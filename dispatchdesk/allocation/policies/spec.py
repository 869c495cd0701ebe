"""What the rest of the product knows about a policy."""

from collections.abc import Callable
from dataclasses import dataclass

from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.situation import Policy
from dispatchdesk.solving.quality import Quality

BY_RULE = Quality(None, "by rule")


@dataclass(frozen=True, kw_only=True)
class PolicySpec:
    name: str
    """On the command line and in files. It never changes once released."""
    title: str
    """In the window and in reports."""
    description: str
    build: Callable[[Problem], Policy]
    """Prepares the policy. Slow imports belong in here, so that the desk starts quickly."""
    build_exact: Callable[[Problem], Policy] | None = None
    """The version that the desk and `--exact` use, if python-mip can improve on `build`'s."""
    method: str = "rule"
    """How `build`'s policy decides, for `simulate` to report."""
    instant: bool = False
    """Whether it needs no preparing and no search, and so no worker process."""
    relocates: bool = True
    """Whether it ever gives a vehicle a site other than its home."""
    own_posts: bool = False
    """Whether it uses the best fixed posts, and starts from them in place of the homes."""
    has_dial: bool = False
    """Whether the dial sets how readily it moves vehicles."""
