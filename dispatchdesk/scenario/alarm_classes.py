"""The priority and the arrival limit of an alarm, which depend on its type and its building."""

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.places import Buildings
from dispatchdesk.scenario.settings import Settings


class AlarmClasses:
    """Tables of types × buildings, with the types in the order of `TYPE_INDEX`."""

    def __init__(self, settings: Settings, buildings: Buildings, limit_s: Floats) -> None:
        """`limit_s` is each building's limit for a type that has none of its own."""
        plans = [settings.plan_for(kind) for kind in AlarmType]
        self.priority: Ints = np.tile(buildings.priority.astype(np.int8), (len(plans), 1))
        self.limit_s: Floats = np.tile(limit_s.astype(float), (len(plans), 1))
        for row, (kind, plan) in enumerate(zip(AlarmType, plans, strict=True)):
            if plan.priority or kind.threatens_life:
                self.priority[row] = plan.priority or 1
            if plan.limit_min is not None:  # a building's own limit still holds if it is shorter
                self.limit_s[row] = np.fmin(plan.limit_min * 60, buildings.own_limit_s)
        shares = [plan.share for plan in plans]
        usual = [float(kind is AlarmType.BURGLARY) for kind in AlarmType]
        self.weight: Floats = np.array(shares if any(shares) else usual)
        """The relative frequency of each type among generated alarms."""
