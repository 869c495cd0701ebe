"""Says why no roster can do what was asked."""

import numpy as np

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
        if len(rows := rows[np.argsort(-blame[rows], kind="stable")]):
            names = some([buildings.label(row)[:40] for row in rows.tolist()], _NAMED)
            lines.append(
                f"{trouble.format(count(len(rows), 'building'))}, with "
                f"{share(blame[rows].sum() / blame.sum())} of the late alarms: {names}."
            )
    lines.append("Lower the target, allow more vehicles, add sites, or agree longer limits.")
    return ImpossibleRosterError("\n".join(lines))
