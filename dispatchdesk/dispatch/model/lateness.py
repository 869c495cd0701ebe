"""The one definition of a late response, which every figure, report and screen uses."""

from typing import overload

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.roads.driving.timing import TOLERANCE_S


@overload
def is_late(waited_s: float, limit_s: float) -> bool: ...
@overload
def is_late(waited_s: Floats, limit_s: Floats) -> Bools: ...
def is_late(waited_s: float | Floats, limit_s: float | Floats) -> bool | Bools:
    """Return whether an alarm that waited this long for a vehicle has missed its limit.

    The wait runs from the alarm being raised until the first vehicle arrives. For an alarm that
    no vehicle has reached, it runs until the alarm is cancelled, or else until now. A wait of
    exactly the limit is on time, whatever rounding did to it.
    """
    return waited_s > limit_s + TOLERANCE_S
