"""The location models. Each is a function from a Problem to a Placement."""

import time
from importlib import import_module

from dispatchdesk.allocation.problem import NoPlacementError, Placement, Problem
from dispatchdesk.base.errors import InputError
from dispatchdesk.solving.program import load_solver
from dispatchdesk.solving.quality import OPTIMAL

MODELS = {
    "thesis": "Most buildings covered once, then twice, then the shortest drives.",
    "set-cover": "The fewest (or cheapest) sites that cover every building.",
    "max-cover": "The most weight covered.",
    "double-standard": "The most weight covered twice, with everything within an outer limit.",
    "soft-double-standard": "The double standard, with its demands as penalties.",
    "partial-cover": "Cover that fades between the limit and an outer limit.",
    "expected-cover": "The most cover to be expected when vehicles may be busy.",
    "p-median": "The shortest mean drive.",
    "p-centre": "The shortest longest drive, measured against each building's limit.",
    "simulated": "One vehicle after another, wherever a simulated shift goes best.",
}


def check_model(name: str) -> None:
    if name not in MODELS:
        raise InputError(f"There is no model {name!r}. Choose one of {', '.join(MODELS)}.")


def place(problem: Problem, model: str) -> Placement:
    """Solve in this process. The sites come in ascending order."""
    check_model(model)
    if model != "set-cover":
        if len(problem.pinned) > problem.vehicles:
            raise NoPlacementError(
                f"{len(problem.pinned)} vehicles are pinned, but the fleet has "
                f"{problem.vehicles}. Pin fewer."
            )
        if len(problem.pinned) == problem.vehicles and model in ("thesis", "simulated"):
            return Placement(tuple(sorted(problem.pinned)), OPTIMAL)
        if model != "thesis" and problem.most.sum() < problem.vehicles:
            raise NoPlacementError(
                f"The sites have room for {problem.most.sum()} vehicles, not {problem.vehicles}. "
                "Raise their capacity, allow more sites, or use fewer vehicles."
            )
    module = import_module(f"{__name__}.{model.replace('-', '_')}")
    load_solver()
    started = time.perf_counter()
    placement: Placement = module.place(problem)
    sites = tuple(sorted(int(site) for site in placement.sites))
    return Placement(sites, placement.quality, time.perf_counter() - started)
