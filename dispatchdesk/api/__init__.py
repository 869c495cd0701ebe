"""The public Python API, which `dispatchdesk` re-exports and docs/python-api.md describes.

These names keep working in later versions. Load a scenario with `load_scenario`, then pass it to
the functions of `routes`, `positions`, `estimates`, `runs` or `plans`. Bad input raises
`InputError`.
"""

from dispatchdesk.allocation.problem import ModelOptions
from dispatchdesk.api.estimates import estimate
from dispatchdesk.api.plans import PlanResult, plan_cameras, plan_drone, plan_rounds, plan_watchers
from dispatchdesk.api.positions import Allocation, allocate
from dispatchdesk.api.routes import Drive, route
from dispatchdesk.api.runs import shift_figures, simulate, trial
from dispatchdesk.base.errors import DispatchDeskError, InputError
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.estimator.result import Estimate
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.reporting.report import TrialReport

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
