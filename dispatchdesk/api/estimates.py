"""The API function `estimate`, which gives a policy's expected figures from the estimator."""

from functools import lru_cache

from dispatchdesk.allocation.estimates import PolicyEstimator
from dispatchdesk.allocation.tuning import tuning_for
from dispatchdesk.base.errors import InputError
from dispatchdesk.estimator.alarms import draw_alarms
from dispatchdesk.estimator.result import Estimate
from dispatchdesk.scenario.scenario import Scenario

_DAY_LIMIT = 1_000_000
_ALARM_LIMIT = 20_000_000
_prepared = lru_cache(maxsize=1)(PolicyEstimator)


def estimate(
    scenario: Scenario, policy: str | None = None, *, days: float, dial: float | None = None
) -> Estimate:
    """Estimate the figures of a run, hundreds of times more quickly than `simulate` finds them.

    The estimate counts the roster, tags, priorities, handling, turnout, traffic and buildings that
    no road reaches. Its alarms are those that `simulate` meets with the same seed and days.

    Args:
        scenario: The map, the fleet and the alarm settings.
        policy: The name of a policy, as `dispatchdesk policies` lists them. The default is the
            scenario's.
        days: The number of days of random alarms, which may hold up to 20 million of them.
        dial: How readily `balanced` moves vehicles, from 0 to 1. The default is the scenario's.
    """
    if not 0 < days <= _DAY_LIMIT:
        raise InputError(
            f"{days:g} days cannot be estimated. Give more than 0, up to {_DAY_LIMIT:,}."
        )
    if days * scenario.settings.alarms.per_day > _ALARM_LIMIT:
        raise InputError(f"That is past the limit of {_ALARM_LIMIT:,} alarms. Give fewer days.")
    dispatch = scenario.settings.changed(dispatch={"policy": policy, "dial": dial}).dispatch
    alarms, tuning = draw_alarms(scenario, days), tuning_for(scenario, dispatch.policy)
    return _prepared(scenario).run(alarms, dispatch.policy, dispatch.dial, tuning=tuning).figures()
