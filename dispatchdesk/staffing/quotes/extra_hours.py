"""Finds the duties that must be added to the present roster to gain some punctuality."""

from collections.abc import Iterator
from functools import cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.opening_hours import Span
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.staffing.appraisal import Appraiser, posts_of
from dispatchdesk.staffing.late_table import LateTable, tabulate
from dispatchdesk.staffing.rosters.duties import EVERY_DAY, Pattern, available
from dispatchdesk.staffing.rules import RosterRules
from dispatchdesk.staffing.schedule import Schedule

_FEW_DUTIES = 5
_NEW_VEHICLE = 0.5
"""A duty that needs one more vehicle counts for this share of its gain, when duties are chosen."""


class ExtraHours(NamedTuple):
    """Hours and their price for a week. The last duty counts only as far as it is needed."""

    hours: float
    cost: float
    duties: tuple[Span, ...]
    vehicles: int
    """The number of vehicles that the fleet lacks for these duties."""


class ExtraDuties:
    """Adds duties one by one, each where the table of late shares gains the most for its price.

    The gains are simulated, and count only the alarms of the first `present` buildings. The fleet
    may grow by half, and by at least three vehicles.
    """

    def __init__(
        self, scenario: Scenario, present: int, policy: str, rules: RosterRules, alarms: int
    ) -> None:
        own, self._prices = scenario.roster, rules.prices.week
        self._fleet = scenario.vehicles
        spare = ((),) * min(max(self._fleet // 2, 3), VEHICLE_LIMIT - self._fleet)
        self._first = Schedule(own.duties + spare, own.breaks + spare)
        appraiser = Appraiser(scenario, len(self._first.duties), policy, rules.prices, alarms)
        table = tabulate(appraiser.fleet, appraiser.quick_posts, alarms // 20)
        self._added: list[tuple[int, Span]] = []
        self._more = self._best_duties(table, rules)
        self._appraiser, self._counted = appraiser, appraiser.alarms.building < present
        self._late_share = cache(self._simulate)

    def _simulate(self, added: int, best_posts: bool = False) -> float:
        """Return the late share with so many added duties, from quick posts or the best ones."""
        duties, appraiser = [list(own) for own in self._first.duties], self._appraiser
        for vehicle, duty in self._added[:added]:
            duties[vehicle].append(duty)
        schedule = Schedule.of(duties, self._first.breaks)
        if best_posts:
            scenario = schedule.applied_to(appraiser.scenario) if added else appraiser.scenario
            estimator, posts = Estimator.of(scenario), posts_of(scenario, appraiser.policy)
        else:
            estimator = Estimator.of(appraiser.fleet).with_roster(schedule.roster)
            posts = appraiser.quick_posts.for_roster(schedule.roster)
        return float(appraiser.outcome(estimator, posts).late[self._counted].mean(dtype=float))

    def to_cut(self, late_by: float) -> ExtraHours | None:
        """Return what multiplies the late share by `late_by`, or None if no added duties do.

        The gain of more than a few duties is checked with the best posts, and the search repeated.
        """
        found = self._with_quick_posts(late_by)
        if not found or (added := len(found.duties)) <= _FEW_DUTIES:
            return found
        quick, best = (
            self._late_share(added, each) / self._late_share(0, each) for each in (False, True)
        )
        return self._with_quick_posts(min(late_by * quick / best, (1 + late_by) / 2)) or found

    def _with_quick_posts(self, late_by: float) -> ExtraHours | None:
        wanted, few, many = late_by * self._late_share(0), 0, 0
        while self._late_share(many) > wanted:
            self._added += islice(self._more, max(2 * many + 1 - len(self._added), 0))
            few, many = many, min(2 * many + 1, len(self._added))
            if few == many:
                return None
        while many - few > 1:
            middle = (few + many) // 2
            few, many = (middle, many) if self._late_share(middle) > wanted else (few, middle)
        if not many:
            return ExtraHours(0.0, 0.0, (), 0)
        last = (self._late_share(few) - wanted) / (self._late_share(few) - self._late_share(many))
        vehicles, duties = zip(*self._added[:many], strict=True)
        parts = [1.0] * few + [last]
        hours = [np.arange(duty.start_s, duty.end_s, 3600) // 3600 % WEEK_HOURS for duty in duties]
        return ExtraHours(
            float(np.dot(parts, [*map(len, hours)])),
            float(np.dot(parts, [self._prices[own].sum() for own in hours])),
            duties,
            len({vehicle for vehicle in vehicles if vehicle >= self._fleet}),
        )

    def _best_duties(self, table: LateTable, rules: RosterRules) -> Iterator[tuple[int, Span]]:
        choices = product(EVERY_DAY, rules.starts_h, rules.lengths_h)
        patterns = [Pattern((day,), start, length) for day, start, length in choices]
        covers: Floats = np.array([pattern.available(0) for pattern in patterns])
        working, taken = available(self._first), self._first.on_duty > 0
        while True:
            now, gains = table.predict(working), []
            for one_more in np.eye(table.vehicles):
                gains.append((now - table.predict(working + one_more[:, None])) * table.alarms)
            merit = np.array(gains) @ covers.T / (covers @ self._prices) * (taken @ covers.T == 0)
            merit[self._fleet :] *= np.where(taken[self._fleet :].any(axis=1), 1, _NEW_VEHICLE)[
                :, None
            ]
            if merit.max() <= 0:
                return
            vehicle, best = np.argwhere(merit >= merit.max() * (1 - 1e-6))[0].tolist()
            working[vehicle] += covers[best]
            taken[vehicle] |= covers[best] > 0
            yield vehicle, patterns[best].spans[0]
