"""Which vehicles may go to which alarms.

Vehicles have tags, and a building or a type of alarm can need one. This one mechanism serves for
keys, territories and skills. Tags are compared without regard to case or surrounding spaces.
"""

import numpy as np

from dispatchdesk.base.arrays import Bools, Ints
from dispatchdesk.base.formats import count, some
from dispatchdesk.scenario.alarm_types import TYPE_INDEX, AlarmType
from dispatchdesk.scenario.places import Buildings
from dispatchdesk.scenario.settings import Settings

ANYONE = 0
"""The number of the need that every vehicle meets."""


def _key(tag: str) -> str:
    return " ".join(tag.casefold().split())


class Suitability:
    """The needs of a scenario's alarms, and the vehicles that meet each of them.

    A need is the tag of a building together with that of an alarm type. Needs are numbered.
    """

    def __init__(self, settings: Settings, buildings: Buildings) -> None:
        fleet, self._buildings = settings.fleet, buildings
        self._of_type = [settings.plan_for(kind).needs for kind in AlarmType]
        self._tags = [
            {"", *map(_key, (f"V{n + 1}", *fleet.names[n : n + 1], *fleet.tags_of(n)))}
            for n in range(fleet.vehicles)
        ]
        own, own_of = np.unique(["", *map(_key, buildings.needs)], return_inverse=True)
        typed, typed_of = np.unique(["", *map(_key, self._of_type)], return_inverse=True)
        self.need_of: Ints = (typed_of[1:, None] * len(own) + own_of[1:]).astype(np.int32)
        """Types × buildings: the number of the need, with the types as in `TYPE_INDEX`."""
        self.suits: Bools = np.array(
            [[a in tags and b in tags for tags in self._tags] for a in typed for b in own]
        )
        """Needs × vehicles: whether the vehicle has all the tags of the need."""
        self.matters = not self.suits.all()
        """Whether any vehicle lacks a tag that some alarm needs."""

    def suitable(self, building: int, alarm_type: AlarmType) -> Bools:
        """Return, for each vehicle, whether it has the tags for an alarm of this type there."""
        vehicles: Bools = self.suits[self.need_of.item(TYPE_INDEX[alarm_type], building)]
        return vehicles

    def needed(self, building: int, alarm_type: AlarmType) -> list[str]:
        """Return the tags that such an alarm needs, spelled as the user wrote them."""
        tags = (self._buildings.needs[building], self._of_type[TYPE_INDEX[alarm_type]])
        return list({_key(tag): tag.strip() for tag in tags if tag.strip()}.values())

    def lacking(self, vehicle: int, building: int, alarm_type: AlarmType) -> list[str]:
        """Return the tags that such an alarm needs and this vehicle does not have."""
        needed = self.needed(building, alarm_type)
        return [tag for tag in needed if _key(tag) not in self._tags[vehicle]]

    def warnings(self) -> list[str]:
        """Return a warning if tags are needed that no vehicle has, which is often a misspelling."""
        known = set().union(*self._tags)
        unknown = [
            tag for tag in (*self._buildings.needs, *self._of_type) if _key(tag) not in known
        ]
        if not unknown:
            return []
        names = list(dict.fromkeys(tag.strip()[:40] for tag in unknown))
        return [
            f"No vehicle has {count(len(names), 'tag')} that alarms need: {some(names)}. The "
            "nearest vehicle goes to those alarms. Add the tags under fleet.tags, or correct them."
        ]
