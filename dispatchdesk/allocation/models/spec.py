"""Defines the registry entry that describes a location model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from dispatchdesk.allocation.problem import Placement, Problem


@dataclass(frozen=True, kw_only=True)
class ModelSpec:
    """A location model's names, its solving function, and the traits that callers need to know."""

    name: str
    """The model's name on the command line. It never changes once released."""
    title: str
    """The model's name as the window shows it."""
    description: str
    place: Callable[[Problem], Placement]
    options: tuple[Literal["outer_factor", "alpha", "busy_fraction"], ...] = ()
    """The fields of `ModelOptions` that the window offers for this model."""
    sizes_fleet: bool = False
    """Whether the model also chooses the number of vehicles."""
    ignores_capacity: bool = False
    """Whether the model spreads extra vehicles evenly over the sites when all are full.
    """
    by_cover: bool = True
    """Whether the model judges by cover or median response, not by the chance of being late.
    """
    by_vehicle: bool = False
    """Whether the model allows for the roster and tags, and so gives each vehicle its own site.

    The published models keep their own definitions, in which all vehicles are alike.
    """
    simulates: bool = False
    """Whether the model needs `Problem.simulator`."""
