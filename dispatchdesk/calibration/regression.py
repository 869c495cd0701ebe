"""Estimates the driving model's most probable parameters from drives along known routes.

The unknowns are logarithms of multiples of the prior model's values: one for each price (a road's
factor or a delay), for each of the 48 hours of a weekday and a weekend day, for each day and for
each district. Their prior is normal, with neighbouring hours and districts correlated. The errors
of the logarithms of the times follow Student's t, and gross outliers get no weight. Gauss-Newton
steps with reweighting find the mode.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace
from scipy import linalg, sparse

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.calibration.drives import DriveRouter, RoutedDrives, siren_speeds
from dispatchdesk.roads.driving.delays import grid_weights
from dispatchdesk.roads.driving.model import MOST_CHANGE_AN_HOUR, District, DrivingModel
from dispatchdesk.roads.driving.timing import HOUR_S, WEEK_HOURS, Timing

_PRICES = 9
"""The number of road and delay parameters.

They are the seven of `Delays.terms`, one for a turn, and one for pulling out and parking together.
"""
_TRAFFIC = slice(_PRICES, _PRICES + 48 + 7)
_DISTRICTS = slice(_TRAFFIC.stop, None)
_DAY = np.arange(WEEK_HOURS) // 24
_HOUR = np.arange(WEEK_HOURS) % 24 + 24 * (_DAY >= 5)
_TO_WEEK = np.hstack([np.eye(48)[_HOUR], np.eye(7)[_DAY]])
"""A 168 × 55 matrix that selects, for each hour of the week, its hour's and its day's factor."""
# Standard deviations of the prior, on logarithms.
_PACE_SD = 1.0
_PRICE_SD = np.array([0.2, 0.25, 0.25, 0.25, 0.5, 0.7, 0.6, 0.6, 0.5])
_SHARE_OF_PACE = np.array([0.5, 1, 1, 1, 1, 1, 1, 1, 1])
"""How strongly each price follows the overall pace in the prior.

Country roads follow it only by half, since a slow town says little about the country around it.
"""
_RUSH_HOUR_SD = 0.4
"""The prior standard deviation of the strength of the whole daily traffic pattern."""
_HOUR_SD, _HOURS_ALIKE = 0.08, 2.0
_DAY_SD = 0.04
_DISTRICT_SD, _DISTRICTS_ALIKE_M = 0.22, 1500.0
_DISTRICT_SPACINGS_M = (500, 750, 1000, 1500, 2000, 3000, 5000, 10_000, 20_000, 50_000, 100_000)
_MOST_DISTRICTS = 700
_DEGREES_OF_FREEDOM = 6
_OUTLIER_SDS, _LEAST_OUTLIER = 4.0, np.log(2)
_DRIVES_FOR_A_MEDIAN = 300
_STEPS = 25


@dataclass(frozen=True, eq=False)
class Estimate:
    model: DrivingModel
    outliers: Bools


class Regression:
    """Fits the driving model to routed drives.

    The district grid is laid over the drives given to the constructor. `fit` takes any subset of
    them.
    """

    def __init__(self, router: DriveRouter, routed: RoutedDrives, prior: DrivingModel) -> None:
        self._router, self._prior = router, prior
        self._used = np.unique(routed.moves.indices)
        self._terms = router.delays.terms[self._used]
        self._spacing_m, self._grid_xy, self._to_districts = _district_grid(
            router.delays.middle_xy[self._used // 2]
        )
        self._prices = np.array(
            [
                *(prior.country_factor, *prior.town_factors, prior.town_s_per_km),
                *(prior.signal_s, prior.junction_s, prior.turn_s, 1.0),
            ]
        )
        self._traffic = np.log(prior.weekday + prior.weekend + prior.days)
        blocks = (
            _price_covariance(),
            _hour_covariance(self._traffic[:48]),
            _without_mean(_DAY_SD**2 * np.eye(7), np.full(7, 1 / 7)),
            self._district_covariance(),
        )
        self._precision = linalg.block_diag(*map(linalg.inv, blocks))

    def fit(self, routed: RoutedDrives) -> Estimate:
        drives, moves = routed.drives, routed.moves[:, self._used]
        observed = np.log(drives["seconds"] * siren_speeds(drives, self._prior))
        to_hours, x = _hour_weights(drives["week_s"]), np.zeros(len(self._precision))
        shape = Timing(spread=1).sigma
        for step in range(_STEPS):
            predicted_s, jacobian = self._linearise(x, routed, moves, to_hours)
            errors = observed - np.log(predicted_s)
            # In the first steps all errors may share a large bias, which must not make outliers.
            centred = errors - np.median(errors) * (step < 2)
            sigma = shape(predicted_s) * _scale(centred / shape(predicted_s))
            outliers = np.abs(centred) > np.maximum(_OUTLIER_SDS * sigma, _LEAST_OUTLIER)
            weights = (_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM * sigma**2 + centred**2)
            weighted = jacobian.T.multiply(weights * ~outliers).tocsr()
            curvature = (weighted @ jacobian).toarray() + self._precision
            change = linalg.cho_solve(
                linalg.cho_factor(curvature), weighted @ errors - self._precision @ x
            )
            x += change / max(np.abs(change).max(), 1)
            if step >= 2 and np.abs(jacobian @ change).mean() < 0.001:
                break
        # The errors are skewed and the model predicts medians, so shift to a median error of 0.
        kept = (errors - jacobian @ change)[~outliers]
        x[:_PRICES] += np.median(kept) * len(kept) / (len(kept) + _DRIVES_FOR_A_MEDIAN)
        return Estimate(self._model(x), outliers)

    def _linearise(
        self, x: Floats, routed: RoutedDrives, moves: Any, to_hours: Any
    ) -> tuple[Floats, Any]:
        """Return the drives' predicted seconds at the unknowns `x`, and their logarithms'
        Jacobian.
        """
        prior, drives = self._prior, routed.drives
        prices = self._prices * np.exp(x[:_PRICES])
        hours = np.exp(_TO_WEEK @ (self._traffic + x[_TRAFFIC]))
        move_s = self._terms * prices[:-2] * np.exp(self._to_districts @ x[_DISTRICTS])[:, None]
        ends_s = drives["pulls_out"] * prior.pull_out_s + drives["parks"] * prior.park_s
        parts_s = np.column_stack([moves @ move_s, routed.turns * prices[-2], ends_s * prices[-1]])
        average_s = parts_s.sum(axis=1) + routed.u_turns * self._router.u_turn_s(prior)
        traffic = np.where(np.isnan(drives["week_s"]), 1, to_hours @ hours)
        by_district_s = moves @ self._to_districts.multiply(move_s.sum(axis=1)[:, None]).tocsr()
        blocks = (
            sparse.csr_array(parts_s / average_s[:, None]),
            (to_hours @ sparse.csr_array(hours[:, None] * _TO_WEEK) / traffic[:, None]).tocsr(),
            by_district_s.multiply(1 / average_s[:, None]).tocsr(),
        )
        predicted_s = average_s + (traffic - 1) * np.minimum(average_s, HOUR_S)
        return predicted_s, sparse.hstack(blocks, "csr")

    def _district_covariance(self) -> Floats:
        apart_m = np.linalg.norm(self._grid_xy[:, None] - self._grid_xy, axis=2)
        covariance: Floats = _DISTRICT_SD**2 * np.exp(-apart_m / _DISTRICTS_ALIKE_M)
        return covariance

    def _model(self, x: Floats) -> DrivingModel:
        prior, prices = self._prior, self._prices * np.exp(x[:_PRICES])
        country, fast, main, small = prices[:4].clip(0.2, 10).round(3).tolist()
        per_km, signal, junction, turn = prices[4:8].clip(0, 1800).round(2).tolist()
        traffic = np.exp(self._traffic + x[_TRAFFIC]).clip(0.2, 10)
        while _steepest_change(traffic) > MOST_CHANGE_AN_HOUR - 0.02:
            traffic **= 0.95
        hourly = traffic.round(3).tolist()
        lat_lon = self._router.plane.to_lat_lon(self._grid_xy).round(6).tolist()
        factors = np.exp(x[_DISTRICTS]).clip(0.2, 10).round(3).tolist()
        return replace(
            prior,
            times="fitted",
            country_factor=country,
            town_factors=(fast, main, small),
            town_s_per_km=per_km,
            signal_s=signal,
            junction_s=junction,
            turn_s=turn,
            pull_out_s=min(round(prior.pull_out_s * prices.item(-1), 1), 1800),
            park_s=min(round(prior.park_s * prices.item(-1), 1), 1800),
            weekday=tuple(hourly[:24]),
            weekend=tuple(hourly[24:48]),
            days=tuple(hourly[48:]),
            district_m=self._spacing_m,
            districts=tuple(
                District(lat, lon, factor)
                for (lat, lon), factor in zip(lat_lon, factors, strict=True)
            ),
        )


def _steepest_change(traffic: Floats) -> float:
    week = np.exp(_TO_WEEK @ np.log(traffic))
    return float(np.abs(week - np.roll(week, 1)).max())


def _scale(errors: Floats) -> float:
    """Return a robust standard deviation of the errors. With few, it stays near the default
    spread.
    """
    measured, usual = 1.4826 * float(np.median(np.abs(errors))), DrivingModel().spread
    return float(np.sqrt((len(errors) * measured**2 + 5 * usual**2) / (len(errors) + 5)))


def _hour_weights(week_s: Floats) -> Any:
    """Return a sparse matrix, drives × 168, that interpolates each drive between two hours."""
    rows = np.flatnonzero(np.isfinite(week_s))
    hour, part = np.divmod(week_s[rows] / HOUR_S - 0.5, 1)
    columns = np.append(hour, hour + 1).astype(int) % WEEK_HOURS
    entries = np.append(1 - part, part), (np.tile(rows, 2), columns)
    return sparse.csr_array(entries, shape=(len(week_s), WEEK_HOURS))


def _district_grid(xy: Floats) -> tuple[float, Floats, Any]:
    """Lay the finest grid over `xy` that has at most `_MOST_DISTRICTS` points.

    Returns its spacing in metres, its points, and the sparse interpolation weights, `xy` × points.
    """
    for spacing_m in _DISTRICT_SPACINGS_M:
        keys, weights = grid_weights(xy, spacing_m)
        points, index = np.unique(keys, return_inverse=True)
        if len(points) <= _MOST_DISTRICTS:
            break
    column, row = np.divmod(points + 2**31, 2**32)
    entries = weights.ravel(), (np.repeat(np.arange(len(xy)), 4), index.ravel())
    grid_xy = np.column_stack([column, row - 2**31]) * float(spacing_m)
    return float(spacing_m), grid_xy, sparse.csr_array(entries, shape=(len(xy), len(points)))


def _price_covariance() -> Floats:
    together: Floats = _PACE_SD**2 * np.outer(_SHARE_OF_PACE, _SHARE_OF_PACE)
    together += np.diag(_PRICE_SD**2)
    return together


def _hour_covariance(pattern: Floats) -> Floats:
    hour, weekend = np.arange(48) % 24, np.arange(48) >= 24
    apart = np.abs((hour[:, None] - hour + 12) % 24 - 12)
    alike = np.exp(-apart / _HOURS_ALIKE) * np.where(weekend[:, None] == weekend, 1, 0.5)
    free = _HOUR_SD**2 * alike + _RUSH_HOUR_SD**2 * np.outer(pattern, pattern)
    return _without_mean(free, np.bincount(_HOUR) / WEEK_HOURS)


def _without_mean(covariance: Floats, shares: Floats) -> Floats:
    """Return the covariance with the variance of the mean, weighted by `shares`, removed.

    This fixes the week's mean, so that a traffic factor of 1 stays average traffic.
    """
    identity = np.eye(len(shares))
    held: Floats = (identity - shares) @ covariance @ (identity - shares).T + 1e-6 * identity
    return held
