"""The user's terms for a roster: the duties that are allowed, the floors, and the prices."""

import math
import re
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.scenario import Scenario

FLEET_LIMIT = 60
PRICE_LIMIT = 1e7
BREAK_LIMIT_MIN = 120
BREAK_FROM_H = 6
"""A duty of at least this many hours has a break."""
FLOOR_BELOW_WEEK = 0.15
"""By default, no hour's on-time share may be further than this below that of the week."""
NIGHT_FROM_H, NIGHT_UNTIL_H = 22, 6
_SATURDAY_H = 5 * 24


@dataclass(frozen=True)
class HourPrices:
    """The price of a vehicle and its crew for an hour. A price of 0 means that none is given."""

    day: float = 0.0
    night: float = 0.0
    weekend: float = 0.0

    def __post_init__(self) -> None:
        if not all(0 <= price <= PRICE_LIMIT for price in (self.day, self.night, self.weekend)):
            raise InputError(f"A price is not a number from 0 to {PRICE_LIMIT:,.0f}. Correct it.")
        if (self.night or self.weekend) and not self.day:
            raise InputError("Nights or weekends have a price. Give that of an ordinary hour too.")

    def __bool__(self) -> bool:
        return self.day > 0

    @property
    def week(self) -> Floats:
        """The price of each hour from Monday 0:00. With no prices it is 1, so cost is in hours.

        A weekend night has the higher of the two prices.
        """
        hours = np.arange(WEEK_HOURS)
        at_night = (hours % 24 >= NIGHT_FROM_H) | (hours % 24 < NIGHT_UNTIL_H)
        special = np.maximum(self.night * at_night, self.weekend * (hours >= _SATURDAY_H))
        return np.where(special > 0, special, self.day or 1.0)


@dataclass(frozen=True)
class RosterRules:
    """What a roster may consist of, and what it must keep to in every hour."""

    lengths_h: tuple[int, ...] = (8, 10, 12)
    starts_h: tuple[int, ...] = tuple(range(24))
    """The hours of the day at which a duty may begin."""
    vehicles: int | None = None
    """The most vehicles on duty at once. The default is the scenario's fleet."""
    floor_vehicles: int = 1
    floor_share: float | None = None
    """The least on-time share of any hour. The default is `FLOOR_BELOW_WEEK` under the week's, as
    far as the vehicles or the hours allow."""
    break_min: int | None = None
    """The length of each duty's break. The default is that of the present roster's breaks."""
    prices: HourPrices = field(default_factory=HourPrices)

    def __post_init__(self) -> None:
        if not self.lengths_h or not all(1 <= length <= 24 for length in self.lengths_h):
            raise InputError("A duty lasts 1 to 24 whole hours. Give lengths such as 8, 10, 12.")
        if not self.starts_h or not all(0 <= start < 24 for start in self.starts_h):
            raise InputError("A duty begins at a whole hour from 0 to 23. Give such as 6, 14, 22.")
        if self.floor_share is not None and not 0 <= self.floor_share < 1:
            raise InputError(f"The floor is {self.floor_share:g}. Give a share from 0 to under 1.")
        if not 0 <= (self.break_min or 0) <= BREAK_LIMIT_MIN:
            raise InputError(f"A break lasts 0 to {BREAK_LIMIT_MIN} minutes. Correct its length.")

    def fleet_of(self, scenario: Scenario) -> int:
        """Return the number of vehicles to roster, or raise InputError if it cannot be used."""
        size = scenario.vehicles if self.vehicles is None else self.vehicles
        if not 1 <= size <= FLEET_LIMIT:
            raise InputError(
                f"A roster for {size} vehicles cannot be planned. Give 1 to {FLEET_LIMIT}, or plan "
                "each district in a scenario of its own."
            )
        if not 0 <= self.floor_vehicles <= size:
            raise InputError(
                f"The floor is {self.floor_vehicles} vehicles on duty. Give 0 to {size}, the fleet."
            )
        return size

    def break_s(self, scenario: Scenario) -> int:
        if self.break_min is not None:
            return 60 * self.break_min
        lengths_s = [each.length_s for own in scenario.roster.breaks for each in own]
        return 60 * min(round(median(lengths_s or [0]) / 60), BREAK_LIMIT_MIN)


@dataclass(frozen=True)
class Goal:
    """An on-time share to reach at the least cost, or the vehicle-hours of a week to use best."""

    target: float | None = None
    hours: float | None = None
    as_now: bool = False
    """Whether the target is the on-time share of the present roster."""

    def __post_init__(self) -> None:
        if (self.target is not None) + (self.hours is not None) + self.as_now != 1:
            raise InputError("Give one goal: --target, --hours or --as-now.")
        if self.target is not None:
            check_target(self.target)
        if self.hours is not None and not 0 < self.hours < math.inf:
            raise InputError(f"The hours are {self.hours:g}. Give the vehicle-hours of a week.")


def check_target(target: float) -> None:
    if not 0 < target < 1:
        raise InputError(f"The target is {target:g}. Give a share between 0 and 1, such as 0.9.")


def check_alarms(scenario: Scenario) -> None:
    if not scenario.settings.alarms.per_day:
        raise InputError("The scenario has no alarms. Give it some alarms a day under Scenario.")


def parse_lengths(text: str) -> tuple[int, ...]:
    return _whole_hours(text, "The lengths of duties", "whole hours, such as 8, 10, 12")


def parse_starts(text: str) -> tuple[int, ...]:
    """Read start times such as `6, 14:00, 22`. No text allows every hour."""
    if not text.strip():
        return tuple(range(24))
    starts = _whole_hours(text, "The start times", "whole hours, such as 6, 14, 22")
    return tuple(0 if hour == 24 else hour for hour in starts)


def _whole_hours(text: str, what: str, form: str) -> tuple[int, ...]:
    words = re.split(r"[,;\s]+", re.sub(r"(?<=\d) ?h\b", "", text.lower()).strip(",; "))
    if not all(re.fullmatch(r"[0-9]{1,2}([:.]00?)?", word) for word in words):
        raise InputError(f"{what} are {text[:60]!r}. Give {form}.")
    return tuple(sorted({int(re.split("[:.]", word)[0]) for word in words}))
