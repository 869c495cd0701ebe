"""Computes the yearly cost of each arm of a trial, at the centre's own prices."""

from dataclasses import dataclass

from dispatchdesk.trials.design import Arm
from dispatchdesk.trials.intervals import Estimate, estimate, paired
from dispatchdesk.trials.results import Results

YEAR_DAYS = 365


@dataclass(frozen=True)
class YearlyCost:
    """The parts of a year's cost, and their total with its confidence interval."""

    driving: float
    vehicles: float
    """The cost of the roster's hours on duty, which include breaks."""
    overtime: float
    late_alarms: float
    total: Estimate


def yearly_cost(results: Results, arm: Arm) -> YearlyCost:
    runs = list(_by_run(results, arm).values())
    driving, vehicles, overtime, late = (estimate(part).mean for part in zip(*runs, strict=True))
    return YearlyCost(driving, vehicles, overtime, late, estimate(list(map(sum, runs)), least=0))


def yearly_saving(results: Results, arm: Arm, other: Arm) -> Estimate:
    """Estimate how much less `arm` costs a year than `other`, from the runs that both have."""
    ours, theirs = _by_run(results, arm), _by_run(results, other)
    runs = sorted(ours.keys() & theirs.keys())
    return paired([sum(theirs[run]) for run in runs], [sum(ours[run]) for run in runs])


def money(amount: float) -> str:
    """Format an amount to three significant digits, since a simulation supports no more."""
    return f"{float(f'{amount:.3g}'):,.0f}".replace("-", "−")


def _by_run(results: Results, arm: Arm) -> dict[int, tuple[float, ...]]:
    prices, runs_a_year = results.trial.plan.prices, YEAR_DAYS / results.trial.days
    hours_a_year = results.trial.hours_a_week(arm.vehicles) * YEAR_DAYS / 7
    return {
        outcome.run: (
            prices.km * outcome.figures.total_km * runs_a_year,
            prices.hour * hours_a_year,
            prices.hour * outcome.figures.overtime_s / 3600 * runs_a_year,
            prices.late_alarm * outcome.figures.late * runs_a_year,
        )
        for outcome in results.outcomes(arm)
    }
