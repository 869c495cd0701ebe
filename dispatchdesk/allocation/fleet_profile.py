"""How the vehicles of a fleet differ: when each is on duty, and which alarms it may answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario

_MOST_PARTS = 32


class Reserved(NamedTuple):
    """The alarms that only some vehicles may answer."""

    buildings: Ints
    weight: Floats
    """The part of each of these buildings' alarm weight that is reserved."""


@dataclass(frozen=True, eq=False)
class FleetProfile:
    """A fleet's roster and tags, in the form that location models and policies work with."""

    reserved: tuple[Reserved, ...]
    """The alarms of each distinct set of suitable vehicles. Threats to life are never reserved."""
    suits: Bools
    """Entries of `reserved` × vehicles: whether the vehicle may answer those alarms."""
    on_duty: Bools
    """Parts of the week × vehicles. Only the parts with the most alarms are kept."""
    share: Floats
    """Each part's share of the alarms."""
    rate: Floats
    """The alarm rate in each part, as a multiple of the week's mean."""

    @classmethod
    def of(cls, scenario: Scenario, hours: Floats | None = None) -> Self | None:
        """Return the scenario's profile, or None if all of its vehicles are alike.

        `hours` is the share of each hour of the week that counts. By default all of them do.
        """
        roster, week = scenario.roster, scenario.demand.week
        reserved, suits = _reserved(scenario)
        if roster.round_the_clock and not reserved:
            return None
        within = roster.part_hours if hours is None else roster.part_hours * hours
        alarms = within @ week + 1e-9 * within.sum(axis=1)
        parts = np.argsort(-alarms, kind="stable")[: min(_MOST_PARTS, np.count_nonzero(alarms))]
        rate = (within[parts] @ week**2 + 1e-9) / (within[parts] @ week + 1e-9)
        return cls(reserved, suits, roster.parts[parts], alarms[parts] / alarms[parts].sum(), rate)

    @property
    def size(self) -> int:
        return int(self.on_duty.shape[1])

    @property
    def usual_size(self) -> int:
        """The mean number of vehicles that are on duty when an alarm comes, but at least 1."""
        return max(round(float(self.share @ self.on_duty.sum(axis=1))), 1)

    def of_vehicles(self, vehicles: Sequence[int]) -> Self:
        """Return the profile of only these vehicles, in this order."""
        return replace(self, suits=self.suits[:, vehicles], on_duty=self.on_duty[:, vehicles])

    def all_on_duty(self, rate: float) -> Self:
        """Return the profile of a time in which every vehicle works, at this relative rate."""
        on_duty = np.ones((1, self.size), bool)
        return replace(self, on_duty=on_duty, share=np.ones(1), rate=np.array([rate]))

    @property
    def is_uniform(self) -> bool:
        """Whether any vehicle could take any other's place."""
        alike_in_tags = self.suits.all(axis=1) | ~self.suits.any(axis=1)
        return bool(self.on_duty.all() and alike_in_tags.all())


def _reserved(scenario: Scenario) -> tuple[tuple[Reserved, ...], Bools]:
    suitability, classes = scenario.suitability, scenario.alarm_classes
    sets, set_of = np.unique(suitability.suits, axis=0, return_inverse=True)
    some_only = np.flatnonzero(sets.any(axis=1) & ~sets.all(axis=1))
    shares = [not kind.threatens_life for kind in AlarmType] * classes.weight / classes.weight.sum()
    reserved, kept = [], []
    for number in some_only.tolist():
        weight = (
            shares @ (set_of.ravel()[suitability.need_of] == number) * scenario.buildings.weight
        )
        if len(buildings := np.flatnonzero(weight)):
            reserved.append(Reserved(buildings, weight[buildings]))
            kept.append(number)
    return tuple(reserved), sets[kept]
