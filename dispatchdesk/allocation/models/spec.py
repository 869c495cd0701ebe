"""What the rest of the product knows about a location model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from dispatchdesk.allocation.problem import Placement, Problem


@dataclass(frozen=True, kw_only=True)
class ModelSpec:
    name: str
    """On the command line. It never changes once released."""
    title: str
    """In the window."""
    description: str
    place: Callable[[Problem], Placement]
    options: tuple[Literal["outer_factor", "alpha", "busy_fraction"], ...] = ()
    """The fields of `ModelOptions` that the window offers for it."""
    sizes_fleet: bool = False
    """Whether it decides the number of vehicles too."""
    ignores_capacity: bool = False
    """Whether vehicles share sites, one each in turn, when there are more of them than sites."""
    by_cover: bool = True
    """Whether it judges by yes-or-no cover or the median response, and not by chances."""
    simulates: bool = False
    """Whether it needs the problem's simulator."""
