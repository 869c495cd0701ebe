"""The constants by which the policy `balanced` weighs a move's gain against its price."""

from typing import NamedTuple


class Constants(NamedTuple):
    """The defaults serve every scenario that is not tuned. `allocation.tuning` finds its own.

    Shift files hold these values in this order. Prices are multiples of the usual cost of an alarm.
    """

    order_price: float = 0.041
    """The price of a relocation order, which is multiplied by the mean number of busy vehicles.

    That factor is kept between 1 and 6. Without it, a busy night would bring more orders
    than alarms.
    """
    drive_price: float = 0.33
    """The price of a relocation drive that takes as long as the usual response."""
    homing: float = 0.675
    """The share of the drive from a site back to a free post that is charged in advance.

    Without it, the fleet would drift into a poor layout that no single move can improve.
    """
    lasting: float = 0.2
    """The horizon is the length of one job plus this share of a vehicle's mean idle spell."""
    taken: float = 0.9
    """The chance that an idle vehicle is sent before the next alarm, over the busy fraction.
    """
    clearing: float = 0.338
    """How soon a busy vehicle must clear to be counted as available, as a share of the horizon."""
    help: float = 0.8
    """The highest chance with which a busy vehicle is counted as available for the next alarm."""
    halving: float = 1.08
    """The driving time at which half of a move's gain is lost, as a share of the horizon."""
    absence: float = 0.022
    """The share of a vehicle's present worth that is added to the gain at risk while it drives."""
