"""DispatchDesk. The names in `__all__` are its Python API; see docs/python-api.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dispatchdesk.api import (
        Allocation,
        DispatchDeskError,
        Drive,
        Estimate,
        Figures,
        InputError,
        ModelOptions,
        PlanResult,
        Scenario,
        TrialReport,
        allocate,
        estimate,
        load_scenario,
        plan_cameras,
        plan_drone,
        plan_rounds,
        plan_watchers,
        route,
        shift_figures,
        simulate,
        trial,
    )

__all__ = [
    "Allocation",
    "DispatchDeskError",
    "Drive",
    "Estimate",
    "Figures",
    "InputError",
    "ModelOptions",
    "PlanResult",
    "Scenario",
    "TrialReport",
    "allocate",
    "estimate",
    "load_scenario",
    "plan_cameras",
    "plan_drone",
    "plan_rounds",
    "plan_watchers",
    "route",
    "shift_figures",
    "simulate",
    "trial",
]


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that the command line and workers start without all of it."""
    if name not in __all__:
        raise AttributeError(f"module 'dispatchdesk' has no attribute {name!r}")
    return getattr(import_module("dispatchdesk.api"), name)
