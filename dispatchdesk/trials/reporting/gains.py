"""Finds the areas in which the baseline's rival has more or fewer alarms on time."""

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import stdtrit

from dispatchdesk.base.arrays import Floats
from dispatchdesk.trials.design import Arm
from dispatchdesk.trials.outcome import Outcome, sum_by_building
from dispatchdesk.trials.results import Results

_LEAST_GAIN = 0.005
_FULL_GAIN = 0.03
"""The strongest shade stands for at least this change in on-time share."""
_CELLS = 96
_REACHES = (1.5, 2.2, 3.3, 5.0, 7.5)
"""The standard deviations, in cells, of the neighbourhoods that are tried in turn."""
_ALARMS_AROUND = 600
_MOST_BATCHES = 10


def gains_around(results: Results, base: Arm, rival: Arm) -> Floats:
    """Return the rival's on-time share minus the baseline's, in the area around each building.

    One building has too few alarms to judge by, so the areas are widened until a typical one holds
    several hundred. A change is given as 0 if it is tiny, or if its 90% interval includes 0.
    """
    xy = results.trial.scenario.building_xy
    cell_m = max(float(np.ptp(xy, axis=0).max()), 1.0) / (_CELLS - 1)
    cell_of = ((xy - xy.min(axis=0)) // cell_m).astype(int) @ (_CELLS, 1)

    def around(counts: Floats, reach: float) -> Floats:
        cells = np.bincount(cell_of, counts, _CELLS**2).reshape(_CELLS, _CELLS)
        sums: Floats = gaussian_filter(cells, reach, mode="constant").ravel()[cell_of]
        return sums * (2 * np.pi * reach**2)  # an alarm at the building itself then counts as 1

    def total(outcomes: list[Outcome], *, late: bool) -> Floats:
        return sum_by_building(outcomes, len(xy), late=late)

    ours, theirs = ({each.run: each for each in results.outcomes(arm)} for arm in (rival, base))
    runs = sorted(ours.keys() & theirs.keys())
    if (batches := min(len(runs), _MOST_BATCHES)) < 2:
        return np.zeros(len(xy))
    alarms = total([theirs[run] for run in runs], late=False)
    wide_enough = (r for r in _REACHES if np.median(around(alarms, r)) >= _ALARMS_AROUND)
    reach, saved = next(wide_enough, _REACHES[-1]), np.empty((batches, len(xy)))
    for batch in range(batches):
        before, after = ([each[run] for run in runs[batch::batches]] for each in (theirs, ours))
        saved[batch] = around(total(before, late=True) - total(after, late=True), reach)
    margin = stdtrit(batches - 1, 0.95) * saved.std(axis=0, ddof=1) * np.sqrt(batches)
    gains = saved.sum(axis=0) / np.maximum(around(alarms, reach), 1)
    return np.where((abs(saved.sum(axis=0)) > margin) & (abs(gains) >= _LEAST_GAIN), gains, 0.0)


def strengths(gains: Floats) -> Floats:
    """Return how strongly to mark each gain or loss, from −1 to 1."""
    size = np.minimum(abs(gains) / max(float(np.quantile(abs(gains), 0.95)), _FULL_GAIN), 1)
    marks: Floats = np.sign(gains) * (0.25 + 0.75 * size)
    return marks
