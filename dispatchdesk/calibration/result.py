"""What a calibration gives: the fitted settings, and how well they predict."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.scenario.editing.draft import ScenarioDraft

Z_90 = 1.2815516
"""The 90th percentile of the standard normal distribution."""


@dataclass(frozen=True)
class Accuracy:
    observed_over_predicted: float
    """The median of that ratio."""
    median_error: float
    """As a share of the observed time."""
    rmsle: float
    """The root mean square of the logarithm of the ratio."""
    within_interval: float
    """The share of records between the predicted 10th and 90th percentile."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """For each record, the median and the 10th and 90th percentile."""

    median_s: Floats
    p10_s: Floats
    p90_s: Floats

    @classmethod
    def of(cls, drive_s: Floats, sigma: Floats, before_s: Floats | float = 0.0) -> Self:
        """For log-normal drives that begin after `before_s`. No time is under a second."""
        return cls(
            *(np.maximum(before_s + drive_s * np.exp(sigma * z), 1) for z in (0, -Z_90, Z_90))
        )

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
    """Records, outliers included, with predictions from a fit that had not seen them."""

    observed_s: Floats
    week_s: Floats
    """The local time of each, in seconds since Monday 0:00, or NaN."""
    before: Prediction
    after: Prediction


@dataclass(frozen=True, eq=False)
class ResponseTimes:
    """Of the alarms of a history that were left out of the fit: real, and in two replays."""

    real_s: Floats
    before_s: Floats
    after_s: Floats
    limit_s: Floats

    def on_time_shares(self) -> dict[str, float]:
        times_s = {"real": self.real_s, "before": self.before_s, "after": self.after_s}
        return {name: float(np.mean(each <= self.limit_s)) for name, each in times_s.items()}

    def disagree(self) -> bool:
        """Whether the fitted on-time share misses the real one by more than chance explains."""
        real, _, after = self.on_time_shares().values()
        error = np.sqrt((real * (1 - real) + after * (1 - after)) / len(self.real_s))
        return bool(abs(real - after) > max(2 * error, 0.02))


@dataclass(eq=False)
class Calibration:
    """The steps of a calibration fill it in."""

    previous: DrivingModel
    model: DrivingModel
    inspections: dict[str, float] = field(default_factory=dict)
    """The fitted keys of `[alarms]`."""
    previous_inspection_min: float = 0.0
    speeds_kph: dict[str, tuple[float, float]] = field(default_factory=dict)
    """For each kind of road, the mean speed along the drives before and after the fit."""
    used: int = 0
    """How many drives and alarms were read and could be timed."""
    outliers: int = 0
    """Those of them that got no weight in the fit."""
    skipped: dict[str, int] = field(default_factory=dict)
    """For each reason, how many other records there were."""
    warnings: list[str] = field(default_factory=list)
    undetermined: list[str] = field(default_factory=list)
    """What the data say too little about, in sentences."""
    drives: Validation | None = None
    alarms: Validation | None = None
    responses: ResponseTimes | None = None
    roads: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    """The ends of the streets, in metres, for a map of the districts."""
    road_factors: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def validation(self) -> Validation:
        """That of the drives if there are any, and else that of the alarms."""
        found = self.drives or self.alarms
        assert found
        return found

    def skip(self, reason: str, records: int) -> None:
        if records:
            self.skipped[reason] = self.skipped.get(reason, 0) + int(records)

    def applied_to(self, draft: ScenarioDraft) -> ScenarioDraft:
        return draft.with_driving(self.model).with_settings(alarms=self.inspections)

    def summary(self) -> dict[str, Any]:
        """What `calibrate --json` prints."""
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
            "turnout_s": self.model.turnout_s,
            "inspection_min": self.inspections.get("inspection_min"),
            "undetermined": self.undetermined,
            "warnings": self.warnings,
        }
