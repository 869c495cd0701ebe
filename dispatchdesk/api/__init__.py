"""What programs can rely on. docs/python-api.md describes it."""

from dispatchdesk.allocation.problem import ModelOptions
from dispatchdesk.api.plans import PlanResult, plan_cameras, plan_drone, plan_rounds, plan_watchers
from dispatchdesk.api.positions import Allocation, allocate
from dispatchdesk.api.routes import Drive, route
from dispatchdesk.api.runs import shift_figures, simulate, trial
from dispatchdesk.base.errors import DispatchDeskError, InputError
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.report import TrialReport

__all__ = [
    "Allocation",
    "DispatchDeskError",
    "Drive",
    "Figures",
    "InputError",
    "ModelOptions",
    "PlanResult",
    "Scenario",
    "TrialReport",
    "allocate",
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
