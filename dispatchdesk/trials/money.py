"""Computes the yearly cost of each arm of a trial, at the centre's own prices."""

from dataclasses import dataclass

from dispatchdesk.trials.design import Arm
from dispatchdesk.trials.intervals import Estimate, estimate, paired
from dispatchdesk.trials.results import Results

YEAR_DAYS = 365


@dataclass(frozen=True)
class YearlyCost:
    driving: float
    vehicles: float
    late_alarms: float
    total: Estimate


def yearly_cost(results: Results, arm: Arm) -> YearlyCost:
    runs = list(_by_run(results, arm).values())
    driving, vehicles, late_alarms = (estimate(part).mean for part in zip(*runs, strict=True))
    return YearlyCost(driving, vehicles, late_alarms, estimate(list(map(sum, runs)), least=0))


def yearly_saving(results: Results, arm: Arm, other: Arm) -> Estimate:
    """Estimate how much less `arm` costs a year than `other`, from the runs that both have."""
    ours, theirs = _by_run(results, arm), _by_run(results, other)
    runs = sorted(ours.keys() & theirs.keys())
    return paired([sum(theirs[run]) for run in runs], [sum(ours[run]) for run in runs])


def money(amount: float) -> str:
    """Format an amount to three significant digits, since a simulation supports no more."""
    return f"{float(f'{amount:.3g}'):,.0f}".replace("-", "−")


def _by_run(results: Results, arm: Arm) -> dict[int, tuple[float, float, float]]:
    prices, runs_a_year = results.trial.plan.prices, YEAR_DAYS / results.trial.days
    return {
        outcome.run: (
            prices.km * outcome.figures.total_km * runs_a_year,
            prices.vehicle_day * arm.vehicles * YEAR_DAYS,
            prices.late_alarm * outcome.figures.late * runs_a_year,
        )
        for outcome in results.outcomes(arm)
    }
