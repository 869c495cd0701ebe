"""How much longer an inspection that is under way will take, without knowing its drawn length."""

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.driving.delay_spread import PERCENTILES
from dispatchdesk.scenario.settings import AlarmSettings

_LEAST_LEFT = 0.1
"""The least share of a fixed-length inspection that is assumed to remain, even if it overruns."""
_LEAST_SPREAD = 0.02
_SHARES = (np.arange(101) + 0.5) / 101
_TABLE_SHARES = np.array(PERCENTILES) / 100
_STEPS = 2000


def remaining_s(settings: AlarmSettings, elapsed_s: float) -> Floats:
    """Equally likely times that are left, in rising order and odd in number.

    They are the quantiles of the distribution of lengths, given that this inspection has
    lasted `elapsed_s`. A gamma density is summed over log x, where it has no pole.
    """
    mean_s, spread = settings.inspection_min * 60, settings.inspection_spread
    if settings.inspection_shape and mean_s > 0:
        lengths_s = mean_s * np.interp(_SHARES, _TABLE_SHARES, settings.inspection_shape)
        if len(longer_s := lengths_s[lengths_s > elapsed_s]):
            return np.asarray(np.quantile(longer_s, _SHARES) - elapsed_s)
        return np.array([_LEAST_LEFT * mean_s])
    if spread < _LEAST_SPREAD or mean_s <= 0:
        return np.array([max(mean_s - elapsed_s, _LEAST_LEFT * mean_s)])
    shape, scale_s = spread**-2, mean_s * spread**2
    longest_s = max(elapsed_s, mean_s, 1) + 10 * (mean_s * spread + scale_s)
    lengths_s = np.geomspace(max(elapsed_s, 1), longest_s, _STEPS)
    log_density = shape * np.log(lengths_s) - lengths_s / scale_s
    density = np.exp(log_density - log_density.max())
    mass = np.append(0, np.cumsum(density[1:] + density[:-1]))
    left_s: Floats = np.interp(_SHARES * mass[-1], mass, lengths_s) - elapsed_s
    return left_s
