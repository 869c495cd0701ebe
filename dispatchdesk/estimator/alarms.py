"""The alarms of an estimate, with all the luck that each of them will meet, as arrays.

Every placement and policy that is given the same arrays meets the same alarms and the same luck. So
the difference between two estimates is far more precise than either of them.
"""

from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.roads.driving.delay_spread import DelaySpread
from dispatchdesk.roads.driving.timing import HOUR_S, WEEK_HOURS
from dispatchdesk.scenario.random_streams import Stream, draw_inspections_s, stream
from dispatchdesk.scenario.scenario import Scenario

USUAL_ALARMS = 200_000
"""The size of an estimate whose figures are shown. It is right to about 0.2 points."""
OWN_SEED = 2**61
"""No trial gets to this seed, so nothing is judged on the alarms on which it was chosen."""
_MOST_WEEKS = 5000
_LEAST_PER_DAY = 1.0
_WARM_UP_HOURS = 3


class Alarms(NamedTuple):
    """Alarms in time order. Each array has an entry for every alarm."""

    at_s: Floats
    """When it is raised, in seconds since the first Monday 0:00."""
    building: Ints
    kind: Ints
    """Its type, as in `TYPE_INDEX`."""
    inspection_s: Floats
    handling_s: Floats
    turnout_factor: Floats
    """The actual turnout, as a multiple of its median."""
    drive_z: Floats
    """How slow the drive to it is, in standard deviations."""


def draw_alarms(scenario: Scenario, days: float) -> Alarms:
    """Draw the alarms of so many days. They are those that the engine gets from the same seed."""
    settings, profile = scenario.settings.alarms, scenario.demand
    expected, times = settings.per_day * days, stream(settings, Stream.TIMES)
    limit = settings.per_day * (profile.days_until(days * DAY_S) - profile.days_until(0))
    mass = times.standard_exponential(int(max(limit, expected) + 8 * limit**0.5 + 50)).cumsum()
    mass = mass[: mass.searchsorted(limit)]
    at_s = profile.moment_of(profile.days_until(0) + mass / max(settings.per_day, 1e-9))
    count, classes = len(at_s), scenario.alarm_classes
    building = _pick(scenario.buildings.weight, stream(settings, Stream.PLACES).random(count))
    kind = _pick(classes.weight, stream(settings, Stream.TYPES).random(count))
    inspection_s = draw_inspections_s(settings, stream(settings, Stream.INSPECTIONS), count)
    return with_luck(scenario, at_s, building, kind, inspection_s)


def with_luck(
    scenario: Scenario, at_s: Floats, building: Ints, kind: Ints, inspection_s: Floats
) -> Alarms:
    """Return these alarms with their luck drawn. `at_s` is in seconds of the shift."""
    random, count = stream(scenario.settings.alarms, Stream.ESTIMATOR), len(at_s)
    dispatch, timing = scenario.settings.dispatch, scenario.timing

    def normal() -> Floats:
        return random.standard_normal(count, np.float32)

    def factors(spread: DelaySpread) -> Floats:
        return spread.factor(normal()).astype(np.float32) if spread.varies else np.ones(count, "f4")

    return Alarms(
        at_s=np.asarray(at_s + timing.start_s, float),
        building=np.asarray(building, np.int32),
        kind=np.asarray(kind, np.int8),
        inspection_s=np.asarray(inspection_s, np.float32),
        drive_z=np.asarray(timing.skewed(normal()) if timing.spread else np.zeros(count), "f4"),
        turnout_factor=factors(timing.turnout_spread),
        handling_s=factors(DelaySpread.of(dispatch.handling_s, dispatch.handling_range_s))
        * np.float32(dispatch.handling_s),
    )


def typical_alarms(
    scenario: Scenario, count: int = USUAL_ALARMS, hour: int | None = None, heat: int = 0
) -> Alarms:
    """Draw whole weeks with about `count` alarms, whatever the scenario's seed and start are.

    With `hour`, counted from Monday 0:00, only that hour of each week has alarms, and the few hours
    before it, which leave the fleet as busy as it would be. Each `heat` is an independent draw.
    """
    rates = scenario.demand.week * max(scenario.settings.alarms.per_day, _LEAST_PER_DAY) / 24
    if hour is not None:
        rates = rates * ((hour - np.arange(WEEK_HOURS)) % WEEK_HOURS <= _WARM_UP_HOURS)
        rates[hour] = max(rates[hour], _LEAST_PER_DAY / 24)
    alarms = {"seed": OWN_SEED + heat, "start_day": "monday", "start_hour": 0}
    alarms |= {"by_hour": rates.tolist(), "per_day": float(rates.sum()) / 7}
    weeks = min(int(np.ceil(count / rates.sum())), _MOST_WEEKS)
    return draw_alarms(scenario.with_settings(alarms=alarms), weeks * WEEK_S / DAY_S)


def hour_of_week(alarms: Alarms) -> Ints:
    """Return the hour in which each alarm is raised, counted from Monday 0:00."""
    hours: Ints = (alarms.at_s // HOUR_S).astype(int)
    return hours % WEEK_HOURS


def _pick(weight: Floats, uniform: Floats) -> Ints:
    from dispatchdesk.estimator.sampling import pick  # it loads Numba

    picked: Ints = pick(np.cumsum(weight, dtype=float), uniform)
    return picked
