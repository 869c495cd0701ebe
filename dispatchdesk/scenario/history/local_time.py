"""Local clock times as numbers: seconds since Monday 5 January 1970, 0:00."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from dispatchdesk.base.arrays import Floats

FIRST_MONDAY = datetime.fromisoformat("1970-01-05")
_FIRST_MONDAY_S = 4 * 86_400
_STEP_S = 900
"""Every change of a time zone's offset falls on a multiple of this."""


def local_s(moments_s: Floats, timezone: str) -> Floats:
    """Convert Unix times to local clock times. NaN stays NaN."""
    zone = ZoneInfo(timezone)
    steps, step_of = np.unique(np.nan_to_num(moments_s) // _STEP_S, return_inverse=True)
    offsets = (datetime.fromtimestamp(n * _STEP_S, zone).utcoffset() for n in steps.tolist())
    offsets_s = np.array([(offset or timedelta()).total_seconds() for offset in offsets])
    clock_s: Floats = moments_s + offsets_s[step_of] - _FIRST_MONDAY_S
    return clock_s


def as_datetime(clock_s: float) -> datetime:
    return FIRST_MONDAY + timedelta(seconds=int(clock_s))


def as_clock_s(local: datetime) -> float:
    return (local.replace(tzinfo=None) - FIRST_MONDAY).total_seconds()
