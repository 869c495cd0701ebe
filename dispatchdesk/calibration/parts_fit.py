"""Describes handling, turnout and the time on scene by their observed percentiles."""

from typing import Any

import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.calibration.turnout import LONGEST_TURNOUT_S
from dispatchdesk.roads.driving.delay_spread import MEDIAN, PERCENTILES, from_table
from dispatchdesk.roads.driving.model import DrivingModel

LEAST_RECORDS = 30
"""The fewest measurements from which a table of percentiles is made."""
_LEAST_INSPECTIONS = 5
_LONGEST_HANDLING_S = 7200
_LONGEST_MEDIAN_S = 1800


def _percentiles_s(times_s: Floats, longest_s: float) -> tuple[float, ...]:
    """Return the table of the known times, or nothing if they are too few."""
    if len(known_s := times_s[np.isfinite(times_s)]) < LEAST_RECORDS:
        return ()
    table_s = np.percentile(known_s, PERCENTILES).clip(0, longest_s)
    table_s[: MEDIAN + 1] = table_s[: MEDIAN + 1].clip(None, _LONGEST_MEDIAN_S)
    if table_s[-1] > 1:  # the others are multiples of the median
        table_s[MEDIAN:] = table_s[MEDIAN:].clip(1)
    return tuple(table_s.round(1).tolist())


def fit_handling(times_s: Floats) -> dict[str, Any]:
    """Return the handling as keys of a scenario's `[dispatch]`, or nothing for too few times."""
    if not (table_s := _percentiles_s(times_s, _LONGEST_HANDLING_S)):
        return {}
    return {"handling_s": table_s[MEDIAN], "handling_range_s": table_s * (table_s[-1] > 1)}


def with_turnouts(model: DrivingModel, parked_s: Floats, moving_s: Floats) -> DrivingModel | None:
    """Return the model with these turnouts, or None if those of parked vehicles are too few."""
    if not (table_s := _percentiles_s(parked_s, LONGEST_TURNOUT_S)):
        return None
    of_moving_s = _percentiles_s(moving_s, LONGEST_TURNOUT_S)
    moving_turnout_s = of_moving_s[MEDIAN] if of_moving_s else model.moving_turnout_s
    return replace(
        model,
        turnout_s=table_s[MEDIAN],
        turnout_range_s=table_s,
        moving_turnout_s=min(moving_turnout_s, table_s[MEDIAN]),
    )


def fit_inspections(lengths_s: Floats) -> dict[str, Any]:
    """Return the lengths of inspections as keys of `[alarms]`, or nothing for too few."""
    lengths_s = lengths_s[plausible_inspections(lengths_s)]
    if len(lengths_s) < _LEAST_INSPECTIONS:
        return {}
    shape: list[float] = []
    if table_s := _percentiles_s(lengths_s, 86_400):
        drawn_s = from_table(table_s, np.random.default_rng(0).standard_normal(200_000))
        shape = (np.array(table_s) / drawn_s.mean()).round(3).tolist()
    return {
        "inspection_min": round(float(lengths_s.mean()) / 60, 1),
        "inspection_spread": min(round(float(lengths_s.std() / lengths_s.mean()), 2), 3),
        "inspection_shape": shape,
    }


def plausible_inspections(lengths_s: Floats) -> Bools:
    """Return whether each inspection length is known, and at most ten times the median and a day.

    A longer inspection was most likely closed long after the crew had left.
    """
    known = lengths_s > 0
    longest_s = min(10 * float(np.median(lengths_s[known])), 86_400) if known.any() else 0
    return known & (lengths_s <= longest_s)
