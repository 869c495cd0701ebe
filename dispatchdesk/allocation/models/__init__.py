"""The location models, each a function that turns a `Problem` into a `Placement`.

Each model has a module with a `place` function and a `SPEC`, which is listed in `MODELS`.
`covering_model` and `median_solver` hold the solving code that several models share.
"""

import time
from collections.abc import Callable, Iterable

from dispatchdesk.allocation.models import (
    double_standard,
    expected_cover,
    expected_response,
    max_cover,
    p_centre,
    p_median,
    partial_cover,
    set_cover,
    simulated,
    soft_double_standard,
    thesis,
)
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import NoPlacementError, Placement, Problem
from dispatchdesk.base.errors import InputError
from dispatchdesk.solving.program import load_solver
from dispatchdesk.solving.quality import OPTIMAL

_SPECS = (
    expected_response.SPEC,
    thesis.SPEC,
    set_cover.SPEC,
    max_cover.SPEC,
    double_standard.SPEC,
    soft_double_standard.SPEC,
    partial_cover.SPEC,
    expected_cover.SPEC,
    p_median.SPEC,
    p_centre.SPEC,
    simulated.SPEC,
)
MODELS = {spec.name: spec for spec in _SPECS}
"""Every location model by its name, in the order in which menus list them."""
RECOMMENDED = expected_response.SPEC
"""The location model that the window selects by default."""


def check_model(name: str) -> ModelSpec:
    """Return the model with this name, or raise an InputError that lists the valid names."""
    if name not in MODELS:
        raise InputError(f"There is no model {name!r}. Choose one of {', '.join(MODELS)}.")
    return MODELS[name]


def place(problem: Problem, model: str) -> Placement:
    """Solve the named location model in this process.

    The sites come in ascending order. But if the vehicles differ and the model allows for that,
    they come in the order of the fleet, whose first vehicles are the pinned ones.
    """
    spec = check_model(model)
    arranged: Callable[[Iterable[int]], list[int]] = (
        list if spec.by_vehicle and problem.differing else sorted
    )
    if not spec.sizes_fleet:
        if len(problem.pinned) > problem.vehicles:
            raise NoPlacementError(
                f"{len(problem.pinned)} vehicles are pinned, but the fleet has "
                f"{problem.vehicles}. Pin fewer."
            )
        if len(problem.pinned) == problem.vehicles and (spec.ignores_capacity or spec.simulates):
            return Placement(tuple(arranged(problem.pinned)), OPTIMAL)
        if not spec.ignores_capacity and problem.most.sum() < problem.vehicles:
            raise NoPlacementError(
                f"The sites have room for {problem.most.sum()} vehicles, not {problem.vehicles}. "
                "Raise their capacity, allow more sites, or use fewer vehicles."
            )
    if not problem.most.any():
        raise NoPlacementError("Every site is forbidden. Allow at least one.")
    load_solver()
    started = time.perf_counter()
    placement = spec.place(problem)
    sites = tuple(arranged(int(site) for site in placement.sites))
    return Placement(sites, placement.quality, time.perf_counter() - started)


def ignored_by(model: str, problem: Problem) -> str:
    """Return a sentence on what the named model leaves out of this problem, or an empty string."""
    profile = problem.profile
    if not profile or check_model(model).by_vehicle:
        return ""
    ignored = ["the roster"] * (not profile.on_duty.all()) + ["tags"] * bool(profile.reserved)
    return f"This published model ignores {' and '.join(ignored)}." if ignored else ""
