"""The result of a calibration: the fitted settings, and how well they predict."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.driving.delay_spread import Z_90
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.scenario.editing.draft import ScenarioDraft


@dataclass(frozen=True)
class Accuracy:
    """Measures of how closely predicted times match observed ones."""

    observed_over_predicted: float
    """The median ratio of observed to predicted time."""
    median_error: float
    """The median absolute error, as a share of the observed time."""
    rmsle: float
    """The root mean square of the logarithm of observed ÷ predicted time."""
    within_interval: float
    """The share of records between the predicted 10th and 90th percentile."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """The predicted median, 10th percentile and 90th percentile of each record's time."""

    median_s: Floats
    p10_s: Floats
    p90_s: Floats

    @classmethod
    def of(cls, drive_s: Floats, sigma: Floats) -> Self:
        """Predict a log-normal drive whose median is `drive_s`.

        `sigma` is the standard deviation of the drive's logarithm. No time is under a second.
        """
        return cls(*(np.maximum(drive_s * np.exp(sigma * z), 1) for z in (0, -Z_90, Z_90)))

    def accuracy(self, observed_s: Floats) -> Accuracy:
        ratio = observed_s / self.median_s
        return Accuracy(
            float(np.median(ratio)),
            float(np.median(np.abs(1 / ratio - 1))),
            float(np.sqrt(np.mean(np.log(ratio) ** 2))),
            float(np.mean((self.p10_s <= observed_s) & (observed_s <= self.p90_s))),
        )


@dataclass(frozen=True, eq=False)
class Validation:
    """Observed times, outliers included, with their predictions before and after the fit.

    Each prediction in `after` comes from a fit that left that record out.
    """

    observed_s: Floats
    week_s: Floats
    """The local time of each record, in seconds since Monday 0:00, or NaN."""
    before: Prediction
    after: Prediction


@dataclass(frozen=True, eq=False)
class ResponseTimes:
    """The response times of the alarms that were left out of the fit, and their limits.

    `real_s` is from the history. `before_s` and `after_s` are simulated with the old and new model.
    """

    real_s: Floats
    before_s: Floats
    after_s: Floats
    limit_s: Floats

    def on_time_shares(self) -> dict[str, float]:
        times_s = {"real": self.real_s, "before": self.before_s, "after": self.after_s}
        return {name: float(np.mean(each <= self.limit_s)) for name, each in times_s.items()}

    def disagree(self) -> bool:
        """Return whether the fitted on-time share misses the real one by more than chance
        explains.
        """
        real, _, after = self.on_time_shares().values()
        error = np.sqrt((real * (1 - real) + after * (1 - after)) / len(self.real_s))
        return bool(abs(real - after) > max(2 * error, 0.02))


@dataclass(eq=False)
class Calibration:
    """The result of a calibration, which its steps fill in one after another.

    `previous` is the scenario's driving model before the fit, and `model` is the fitted one.
    """

    previous: DrivingModel
    model: DrivingModel
    inspections: dict[str, Any] = field(default_factory=dict)
    """The fitted lengths of inspections, as keys of a scenario's `[alarms]`."""
    handling: dict[str, Any] = field(default_factory=dict)
    """The fitted handling, as keys of a scenario's `[dispatch]`."""
    previous_handling_s: float = 0.0
    knows_turnout: bool = False
    """Whether a history has the times of setting off, which have given the turnout."""
    week_spread: float | None = None
    week_interval: tuple[float, float] | None = None
    """The on-time shares between which 9 in 10 weeks like the history's will fall."""
    previous_inspection_min: float = 0.0
    speeds_kph: dict[str, tuple[float, float]] = field(default_factory=dict)
    """For each kind of road, the mean speed along the drives before and after the fit."""
    used: int = 0
    """How many drives and alarms were read and could be timed."""
    outliers: int = 0
    """How many of the used records were outliers, and so got no weight in the fit."""
    skipped: dict[str, int] = field(default_factory=dict)
    """The number of records that could not be used, by reason."""
    warnings: list[str] = field(default_factory=list)
    undetermined: list[str] = field(default_factory=list)
    """Sentences for the user that name what the data say too little about."""
    drives: Validation | None = None
    alarms: Validation | None = None
    responses: ResponseTimes | None = None
    roads: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    """Streets × 2 × 2: the end points of the streets on the map of districts, in metres."""
    road_factors: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def validation(self) -> Validation:
        """The validation on drives if drives were fitted, and otherwise the one on alarms."""
        found = self.drives or self.alarms
        assert found
        return found

    def skip(self, reason: str, records: int) -> None:
        if records:
            self.skipped[reason] = self.skipped.get(reason, 0) + int(records)

    def applied_to(self, draft: ScenarioDraft) -> ScenarioDraft:
        alarms = self.inspections | {"week_spread": self.week_spread}
        return draft.with_driving(self.model).with_settings(alarms=alarms, dispatch=self.handling)

    def summary(self) -> dict[str, Any]:
        """Return the figures that `calibrate --json` prints."""
        checked = self.validation
        return {
            "used": self.used,
            "skipped": sum(self.skipped.values()),
            "outliers": self.outliers,
            "skipped_by_reason": self.skipped,
            "before": checked.before.accuracy(checked.observed_s),
            "after": checked.after.accuracy(checked.observed_s),
            "on_time_share": self.responses and self.responses.on_time_shares(),
            "times": self.model.kind,
            "week_interval": self.week_interval,
            "handling_s": self.handling.get("handling_s"),
            "turnout_s": self.model.turnout_s,
            "inspection_min": self.inspections.get("inspection_min"),
            "undetermined": self.undetermined,
            "warnings": self.warnings,
        }
