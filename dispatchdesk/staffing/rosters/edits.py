"""Judges a planner's changes to a roster, in a worker process that keeps what it has prepared."""

from dispatchdesk.allocation.homes import in_usual_conditions
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing.appraisal import Appraisal, Appraiser
from dispatchdesk.staffing.rosters.result import RosterResult
from dispatchdesk.staffing.schedule import Schedule

_ALARMS = 150_000
_kept: dict[object, tuple[Appraiser, float]] = {}
"""For the last result, its appraiser and the factor that makes that agree with the result."""


def appraise_edit(
    result: RosterResult, schedule: Schedule, scenario: Scenario | None = None
) -> Appraisal | None:
    """Return the figures of a changed schedule, on the same scale as those of the result.

    A scenario is slow to send. Without one, the answer is None unless this process has it already.
    """
    found = result.found
    key = found.schedule, found.late_share, result.rules.prices
    if scenario:
        prices, size = result.rules.prices, len(found.schedule.duties)
        appraiser = Appraiser(in_usual_conditions(scenario), size, result.policy, prices, _ALARMS)
        _kept.clear()
        _kept[key] = appraiser, appraiser.rough(found.schedule).factor_to(found)
    if key not in _kept:
        return None
    appraiser, factor = _kept[key]
    return appraiser.rough(schedule).scaled(factor)
