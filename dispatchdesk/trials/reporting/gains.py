"""Finds the areas in which the baseline's rival has more or fewer alarms on time."""

import numpy as np
from scipy.ndimage import gaussian_filter

from dispatchdesk.base.arrays import Floats
from dispatchdesk.trials.design import Arm
from dispatchdesk.trials.results import Results

LEAST_GAIN = 0.01
"""The change in on-time share below which an area is shown as unchanged."""
_CELLS = 96
_REACHES = (1.5, 2.2, 3.3, 5.0, 7.5)
"""The standard deviations, in cells, of the neighbourhoods that are tried in turn."""
_ALARMS_AROUND = 300


def gains_around(results: Results, base: Arm, rival: Arm) -> Floats:
    """Return the rival's on-time share minus the baseline's, in the area around each building.

    One building has too few alarms to judge by. So the areas are widened until a typical one holds
    a few hundred, and an area with far fewer is drawn towards no change.
    """
    xy = results.trial.scenario.building_xy
    cell_m = max(float(np.ptp(xy, axis=0).max()), 1.0) / (_CELLS - 1)
    cell_of = ((xy - xy.min(axis=0)) // cell_m).astype(int) @ (_CELLS, 1)

    def around(counts: Floats, reach: float) -> Floats:
        cells = np.bincount(cell_of, counts, _CELLS**2).reshape(_CELLS, _CELLS)
        sums: Floats = gaussian_filter(cells, reach, mode="constant").ravel()[cell_of]
        return sums * (2 * np.pi * reach**2)  # an alarm at the building itself then counts as 1

    def per_run(arm: Arm, *, late: bool) -> Floats:
        return results.by_building(arm, late=late) / len(results.outcomes(arm))

    runs = len(results.outcomes(base))
    alarms = runs * per_run(base, late=False)
    saved = runs * (per_run(base, late=True) - per_run(rival, late=True))
    reach = next(
        (r for r in _REACHES if np.median(around(alarms, r)) >= _ALARMS_AROUND), _REACHES[-1]
    )
    gains: Floats = around(saved, reach) / np.maximum(around(alarms, reach), _ALARMS_AROUND / 5)
    return gains


def strengths(gains: Floats) -> Floats:
    """Return how strongly to mark each gain or loss, from −1 to 1, or 0 if it is too small."""
    scaled: Floats = np.clip(gains / max(np.quantile(abs(gains), 0.95), 3 * LEAST_GAIN), -1, 1)
    return np.where(abs(gains) >= LEAST_GAIN, scaled, 0.0)
