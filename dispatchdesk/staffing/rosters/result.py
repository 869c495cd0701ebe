"""The result of a search for a roster, with its comparisons and its cost curves."""

from dataclasses import dataclass
from typing import NamedTuple

from dispatchdesk.base.formats import share
from dispatchdesk.staffing.appraisal import Appraisal
from dispatchdesk.staffing.rosters.baselines import Baseline
from dispatchdesk.staffing.rosters.engine_check import PolicyCheck
from dispatchdesk.staffing.rules import Goal, RosterRules


class CostPoint(NamedTuple):
    cost: float
    on_time_share: float


class CostCurves(NamedTuple):
    """The cost of a week against its on-time share, as the table of late shares predicts it."""

    chosen: list[CostPoint]
    day_and_night: list[CostPoint]
    constant: list[CostPoint]


@dataclass(frozen=True)
class RosterResult:
    """A roster with its comparisons. While the search goes on, the later fields are still None."""

    goal: Goal
    rules: RosterRules
    policy: str
    found: Appraisal
    floor_share: float
    """The on-time share that every hour was to keep."""
    as_now: bool = False
    """Whether the goal's target is the present roster's on-time share."""
    calibrated: bool = False
    """Whether the figures allow for the policy. Until then, they are those of fixed posts."""
    present: Appraisal | None = None
    day_and_night: Baseline | None = None
    constant: Baseline | None = None
    curves: CostCurves | None = None
    engine: PolicyCheck | None = None
    unedited: Appraisal | None = None
    """The roster as the search left it, if the user has since changed duties of `found`."""

    def __str__(self) -> str:
        return (
            f"Best so far: {self.found.schedule.hours:,.0f} vehicle-hours, "
            f"{share(self.found.on_time_share, 1)} on time"
        )
