"""Says why no roster can do what was asked."""

import numpy as np

from dispatchdesk.allocation.estimates import PlacementEstimator, without_roster_and_tags
from dispatchdesk.allocation.positions.building_shares import BuildingShares
from dispatchdesk.base.arrays import Bools
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, share, some
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.scenario.opening_hours import Span, format_spans
from dispatchdesk.scenario.roster import joined
from dispatchdesk.staffing.appraisal import Appraisal, Appraiser

_NAMED = 5
_STANDS_OUT = 2
_WORTH_NAMING = 0.04
"""Buildings are named if they have this share of the late alarms."""
_ALARMS = 40_000


class ImpossibleRosterError(InputError):
    """No roster meets the goal within the rules. The message says what prevents it."""


def hours_text(hours: Bools) -> str:
    """Name some of the week's hours, as in `Mo-Fr 07:00-09:00`."""
    if hours.all():
        return "every hour of the week"
    spans = joined(Span(3600 * hour, 3600) for hour in np.flatnonzero(hours).tolist())
    rules = format_spans(spans).split("; ")
    return "; ".join(rules[:4]) + "; and more" * (len(rules) > 4)


def beyond_the_fleet(appraiser: Appraiser, best: Appraisal, target: float) -> ImpossibleRosterError:
    """Explain why the fullest roster, whose appraisal is `best`, misses the target."""
    scenario, late = appraiser.fleet, np.nan_to_num(best.late_by_hour)
    lines = [
        f"No roster reaches {share(target, 1)} on time. The most that "
        f"{count(scenario.vehicles, 'vehicle')} can give within these rules is "
        f"{share(best.on_time_share, 1)}, with {best.schedule.hours:,.0f} vehicle-hours a week."
    ]
    by_day = late.reshape(7, 24)
    if np.ptp(scenario.demand.week.reshape(7, 24)[:5], axis=0).max() < 1e-9:  # only chance differs
        by_day[:5] = by_day[:5].mean(axis=0)
    worst = late >= max(np.quantile(late, 0.9), 1.25 * best.late_share)
    if worst.any():
        lines.append(
            f"The weakest hours are {hours_text(worst)}, with "
            f"{share(1 - late[worst].mean())} on time."
        )
    else:
        lines.append("No hours stand out: the whole week falls short.")
    roster = best.schedule.roster
    outcome = appraiser.outcome(
        Estimator.of(scenario).with_roster(roster), appraiser.quick_posts.for_roster(roster)
    )
    shares, buildings = BuildingShares(scenario).of(outcome), scenario.buildings
    blame = np.nan_to_num(1 - shares) * buildings.weight
    nearest_s = scenario.travel.site_responses_s(None).min(axis=0)
    for chosen, trouble in (
        (np.isinf(nearest_s), "No road leads to {}"),
        (
            np.isfinite(nearest_s) & (nearest_s > scenario.limit_s),
            "Even the nearest site is too far for the limit of {}",
        ),
        (
            (nearest_s <= scenario.limit_s) & (1 - shares > _STANDS_OUT * best.late_share),
            "Alarms are late over twice as often as usual at {}",
        ),
    ):
        rows = np.flatnonzero(chosen & (blame > 0))
        if (
            blame[rows := rows[np.argsort(-blame[rows], kind="stable")]].sum()
            > _WORTH_NAMING * blame.sum()
        ):
            names = some([buildings.label(row)[:40] for row in rows.tolist()], _NAMED)
            lines.append(
                f"{trouble.format(count(len(rows), 'building'))}, with "
                f"{share(blame[rows].sum() / blame.sum())} of the late alarms: {names}."
            )
    if enough := _enough_vehicles(appraiser, best, target):
        lines.append(f"Allow about {enough} vehicles on duty at once, or lower the target.")
    else:
        lines.append(
            "Twice the vehicles would not do. Lower the target, add sites, or agree longer limits."
        )
    return ImpossibleRosterError("\n".join(lines))


def _enough_vehicles(appraiser: Appraiser, best: Appraisal, target: float) -> int | None:
    """Return roughly the constant fleet that meets the target, if it is at most twice as large."""

    def avoidable(size: int) -> float:
        estimator = PlacementEstimator(
            without_roster_and_tags(appraiser.fleet, size), None, _ALARMS
        )
        late = 1 - estimator.outcome(appraiser.quick_posts.for_number(size).tolist()).on_time_share
        return max(late - best.unreachable, 1e-6)

    own = appraiser.fleet.vehicles
    allowed = (1 - target - best.unreachable) * avoidable(own) / max(best.avoidable, 1e-6)
    sizes = range(own + 1, 2 * own + 1, 1 + own // 12)
    return next((size for size in sizes if avoidable(size) <= allowed), None)
