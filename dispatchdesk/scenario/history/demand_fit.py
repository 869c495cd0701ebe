"""Fits the alarm rate in each hour of the week to the times of past alarms.

    rate = 24-hour profile × factor of the day × factor of the hour of the week

Each factor is (alarms + k) ÷ (expected alarms + k), which shrinks it towards 1: the posterior mean
of a Poisson rate under a gamma prior worth k alarms. For an hour's factor, both counts are summed
over the neighbouring hours with a Gaussian kernel that wraps around the week. Cross-validation over
weeks chooses the two values of k and the kernel's width.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.formats import count
from dispatchdesk.roads.driving.timing import HOUR_S, WEEK_HOURS
from dispatchdesk.scenario.history.read import gaps_in

LEAST_WEEKS = 4
_MOST_FOLDS = 8
_PRIOR_ALARMS = 0.5
"""The alarms that are added to each hour of the day, so that a quiet one keeps some rate."""
_DAY_PRIORS = np.array([1e9, 1000, 100, 10])
_HOUR_PRIORS = np.array([1e9, 300, 100, 30, 10, 3, 1])
_WIDTHS_H = np.array([4, 2, 1, 0.5, 0.1])
_HOURS = np.arange(WEEK_HOURS)
_APART_H = (_HOURS[:, None] - _HOURS + WEEK_HOURS // 2) % WEEK_HOURS - WEEK_HOURS // 2
_KERNELS = np.exp(-0.5 * (_APART_H / _WIDTHS_H[:, None, None]) ** 2)


class HeldOutError(NamedTuple):
    """The root mean square error in an hour's number of alarms, on weeks left out of the fit."""

    weekly: float
    daily: float
    """The same for the 24-hour profile."""
    chance: float
    """The error that the true rates would leave, if alarms came independently of each other."""


@dataclass(frozen=True)
class DemandFit:
    """The relative alarm rates that were fitted to a history, and how well they predict."""

    by_hour: tuple[float, ...]
    """168 rates from Monday 0:00, or 24 if the weeks are too few. Their mean is 1."""
    days: float
    """The time that the history covers, in whole hours and without its gaps."""
    whole_week_factor: float = 1.0
    """The mean rate of a whole week ÷ that of the hours covered, which may favour some days."""
    error: HeldOutError | None = None

    def describe(self) -> str:
        """Return sentences for the user that say which rates were fitted, and how well."""
        if self.error is None:
            return (
                f"Every day has the same 24 hourly rates, because the history covers only "
                f"{count(round(self.days), 'day')}. Rates for each hour of the week take "
                f"{LEAST_WEEKS} weeks."
            )
        weekly, daily, chance = (f"{error:#.3g}".rstrip(".") for error in self.error)
        return (
            f"Each hour of the week has its own rate. On weeks left out of the fit, these miss by "
            f"{weekly} alarms an hour, and a 24-hour profile by {daily}. Chance alone would give "
            f"{chance}."
        )

    def as_json(self) -> dict[str, object]:
        return {
            "rates": len(self.by_hour),
            "weeks": round(self.days / 7, 2),
            "held_out_error": self.error and self.error._asdict(),
            "note": self.describe(),
        }


def fit_demand(moments_s: Floats, timezone: str) -> DemandFit:
    """Fit hourly rates to the Unix times of alarms, which must be in order."""
    alarms, hours = _by_week(moments_s, ZoneInfo(timezone))
    days = float(hours.sum()) / 24
    if round(days / 7) < LEAST_WEEKS:  # rounded, as an export begins before its first alarm
        return DemandFit(_relative(_daily(alarms.sum(axis=0), hours.sum(axis=0))[:24]), days)
    rates = _weekly(alarms, hours)
    factor = float(rates.mean() / np.average(rates, weights=hours.sum(axis=0)))
    return DemandFit(_relative(rates), days, factor, _held_out_error(alarms, hours))


def _by_week(moments_s: Floats, zone: ZoneInfo) -> tuple[Floats, Floats]:
    """Return two tables of weeks × 168: the alarms, and the hours that the history covers.

    A week is 168 covered hours in a row, and the last may be shorter. Columns are local hours from
    Monday 0:00, so a change of the clocks or a gap can cover one twice and another not at all.
    """
    counts, columns = [], []
    for stretch_s in np.split(moments_s, gaps_in(moments_s) + 1):
        first = datetime.fromtimestamp(stretch_s[0], zone)
        start_s = first.replace(minute=0, second=0, microsecond=0).timestamp()
        counts.append(np.bincount(((stretch_s - start_s) // HOUR_S).clip(0).astype(int)))
        for hour in range(len(counts[-1])):
            local = datetime.fromtimestamp(start_s + hour * HOUR_S, zone)
            columns.append(24 * local.weekday() + local.hour)
    cells = np.arange(len(columns)) // WEEK_HOURS, np.array(columns)
    alarms, hours = np.zeros((2, cells[0][-1] + 1, WEEK_HOURS))
    np.add.at(alarms, cells, np.concatenate(counts))
    np.add.at(hours, cells, 1)
    return alarms, hours


def _daily(alarms: Floats, hours: Floats) -> Floats:
    """Return the 24-hour profile for 168 totals, in alarms an hour, repeated for each day."""
    prior_hours = _PRIOR_ALARMS * hours.sum() / max(alarms.sum(), _PRIOR_ALARMS)
    alarms, hours = (each.reshape(7, 24).sum(axis=0) for each in (alarms, hours))
    return np.tile((alarms + _PRIOR_ALARMS) / (hours + prior_hours), 7)


def _candidates(alarms: Floats, hours: Floats) -> Floats:
    """Return the rates for 168 totals under every choice of smoothing, one choice in each row."""
    daily, day_k = _daily(alarms, hours), _DAY_PRIORS[:, None]
    seen, expected = (each.reshape(7, 24).sum(axis=1) for each in (alarms, daily * hours))
    by_day = daily * np.repeat((seen + day_k) / (expected + day_k), 24, axis=1)
    hour_k = _HOUR_PRIORS[:, None, None, None]
    factors = (alarms[None] @ _KERNELS + hour_k) / (by_day * hours @ _KERNELS + hour_k)
    rates: Floats = (by_day * factors).reshape(-1, WEEK_HOURS)
    return rates


def _folds(weeks: int) -> Iterator[tuple[Bools, Bools]]:
    """Yield masks of the weeks to fit to and the weeks to leave out. Each is left out once."""
    fold_of = np.arange(weeks) % _MOST_FOLDS
    for fold in range(min(weeks, _MOST_FOLDS)):
        yield fold_of != fold, fold_of == fold


def _weekly(alarms: Floats, hours: Floats) -> Floats:
    """Return 168 rates, smoothed in the way that gives left-out weeks the highest likelihood."""
    log_likelihoods = []
    for kept, out in _folds(len(alarms)):
        rates = _candidates(alarms[kept].sum(axis=0), hours[kept].sum(axis=0))
        log_likelihoods.append(
            np.log(rates) @ alarms[out].sum(axis=0) - rates @ hours[out].sum(axis=0)
        )
    best = np.sum(log_likelihoods, axis=0).argmax()
    chosen: Floats = _candidates(alarms.sum(axis=0), hours.sum(axis=0))[best]
    return chosen


def _held_out_error(alarms: Floats, hours: Floats) -> HeldOutError:
    """Repeat the whole fit, the choice of smoothing included, without the weeks that judge it."""
    squares = np.zeros(2)
    for kept, out in _folds(len(alarms)):
        weekly = _weekly(alarms[kept], hours[kept])
        daily = _daily(alarms[kept].sum(axis=0), hours[kept].sum(axis=0))
        squares += [((alarms[out] - rates * hours[out]) ** 2).sum() for rates in (weekly, daily)]
    return HeldOutError(*np.sqrt(np.append(squares, alarms.sum()) / hours.sum()).tolist())


def _relative(rates: Floats) -> tuple[float, ...]:
    return tuple((rates / rates.mean()).round(3).clip(0.001).tolist())
