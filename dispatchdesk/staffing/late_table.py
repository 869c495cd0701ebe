"""The late share in each hour of the week, for each number of vehicles on duty."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from scipy.special import expit, logit

from dispatchdesk.allocation.fleet_profile import FleetProfile
from dispatchdesk.allocation.posts import QuickPosts
from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.units import DAY_S
from dispatchdesk.estimator.alarms import typical_alarms
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.estimator.records import NONE
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.scenario import Scenario, with_plain_fleet
from dispatchdesk.trials.executors import worker_count

HOLDER_BUSY = 0.4
"""The chance that a vehicle with a needed tag is busy or too far away. Each further holder of the
tag multiplies the chance that none can go by this."""
_RATES, _TRAFFICS, _NUMBERS = 5, 3, 14
"""The most alarm rates, traffic factors and numbers of vehicles that are simulated."""
_CARRIED_OVER = 0.2
"""The share of an hour's work that stems from the alarms of the hour before."""
_OVERLOADED = 0.97
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9


@dataclass(frozen=True, eq=False)
class LateTable:
    """Predicts the late share of each hour from the vehicles that are on duty in it.

    The late share falls with each vehicle, and by less than it did with the one before. That lets
    a linear program use the table.
    """

    late: Floats
    """168 hours × (vehicles + 1): the late share with none, one, two … vehicles available."""
    alarms: Floats
    """Each hour's share of the week's alarms."""
    suits: Bools
    """Groups of alarms that need a tag × vehicles: whether the vehicle may answer the group."""
    reserved: Floats
    """Each group's share of the alarms."""
    correction: Floats
    """A factor on each hour's late share, by which a simulation has corrected the table."""

    @property
    def vehicles(self) -> int:
        return int(self.late.shape[1]) - 1

    def predict(self, available: Floats) -> Floats:
        """Return each hour's late share, from vehicles × 168 shares of the hours that they work."""
        number = np.clip(available.sum(axis=0), 0, self.vehicles)
        below, hours = np.minimum(number.astype(int), self.vehicles - 1), np.arange(WEEK_HOURS)
        fewer, more = self.late[hours, below], self.late[hours, below + 1]
        waiting = self.reserved @ HOLDER_BUSY ** (self.suits[:, : len(available)] @ available)
        late: Floats = (fewer + (more - fewer) * (number - below) + waiting) * self.correction
        return late

    def fewest_for(self, late_share: float) -> Ints:
        """Return the fewest vehicles that keep each hour within a late share, or else all."""
        usual_wait = self.reserved.sum() * HOLDER_BUSY**1.5
        too_late = (self.late + usual_wait) * self.correction[:, None] > late_share
        fewest: Ints = np.minimum(too_late.sum(axis=1), self.vehicles) * (self.alarms > 0)
        return fewest

    def corrected(self, available: Floats, late: Floats) -> Self:
        """Return the table that predicts these simulated late shares for these vehicles.

        The correction is smoothed over neighbouring hours, and exact for the week.
        """
        plain = replace(self, correction=np.ones(WEEK_HOURS)).predict(available)
        expected, seen = self.alarms * np.minimum(plain, 1), self.alarms * np.nan_to_num(late)
        usual = (seen.sum() + 1e-6) / (expected.sum() + 1e-6)
        doubt = 0.5 * expected.mean() + 1e-9
        ratio = (_smoothed(seen) + usual * doubt) / (_smoothed(expected) + doubt)
        return replace(self, correction=ratio * (seen.sum() + 1e-6) / (expected @ ratio + 1e-6))


def _smoothed(by_hour: Floats) -> Floats:
    return np.convolve(np.pad(by_hour, len(_SMOOTHING) // 2, "wrap"), _SMOOTHING, "valid")


def tabulate(scenario: Scenario, posts: QuickPosts, alarms: int) -> LateTable:
    """Simulate steady demand and traffic at a few levels, and interpolate each hour between them.

    Each simulation has so many alarms. The scenario's vehicles must all work round the clock.
    """
    from scipy.interpolate import RegularGridInterpolator

    week, size = scenario.demand.week, scenario.vehicles
    plain = with_plain_fleet(scenario).with_settings(alarms={"by_hour": ()})
    estimator, steady = Estimator.of(plain), typical_alarms(plain, alarms, heat=2)
    rate = np.maximum((1 - _CARRIED_OVER) * week + _CARRIED_OVER * np.roll(week, 1), 0.02)
    traffic = estimator.roads.traffic
    numbers = np.unique(np.linspace(1, size, _NUMBERS).round().astype(int))
    rates, traffics = _levels(rate, _RATES), _levels(traffic, _TRAFFICS)
    homes = {n: [*posts.for_number(n), *[NONE] * (size - n)] for n in numbers.tolist()}
    inspecting = float(steady.inspection_s.mean()) * scenario.settings.alarms.per_day / DAY_S

    def late_share(point: tuple[float, float, int]) -> float:
        own_rate, own_traffic, number = point
        if inspecting * own_rate > number:
            return _OVERLOADED
        roads = estimator.roads._replace(traffic=np.full(WEEK_HOURS, own_traffic))
        faster = steady._replace(at_s=steady.at_s / own_rate)
        return 1 - replace(estimator, roads=roads).from_posts(faster, homes[number]).on_time_share

    with ThreadPoolExecutor(worker_count(None), "estimates") as threads:
        found = list(threads.map(late_share, product(rates, traffics, numbers.tolist())))
    odds = logit(np.clip(found, 1e-4, _OVERLOADED)).reshape(len(rates), len(traffics), -1)
    hours = np.column_stack([rate.clip(rates[0], rates[-1]), traffic.clip(*traffics[[0, -1]])])
    by_hour = RegularGridInterpolator((rates, traffics), odds)(hours)
    late = expit([np.interp(np.arange(1, size + 1), numbers, own) for own in by_hour])
    groups = profile.reserved if (profile := FleetProfile.of(scenario)) else ()
    return LateTable(
        late=_convex(np.column_stack([np.ones(WEEK_HOURS), late])),
        alarms=week / week.sum(),
        suits=profile.suits if profile else np.empty((0, size), bool),
        reserved=np.array([each.weight.sum() for each in groups]) / scenario.buildings.weight.sum(),
        correction=np.ones(WEEK_HOURS),
    )


def _levels(values: Floats, most: int) -> Floats:
    """Return up to `most` evenly spaced levels that span the values, and one if they are alike."""
    low, high = float(values.min()), float(values.max())
    return np.linspace(low, high, min(most, 1 + int(np.ceil((high / low - 1 - 1e-6) / 0.15))))


def _convex(late: Floats) -> Floats:
    """Raise the late shares of few vehicles until each vehicle gains at least as much as the
    next."""
    gains = np.maximum.accumulate(np.maximum(np.diff(late[:, ::-1]), 0), axis=1)
    return np.column_stack([late[:, -1], gains]).cumsum(axis=1)[:, ::-1]
