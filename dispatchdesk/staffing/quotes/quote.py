"""Works out a quote: what each building can be promised, and what the prospects cost together."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dispatchdesk.allocation.homes import in_usual_conditions
from dispatchdesk.allocation.policies import check_policy
from dispatchdesk.allocation.tuning import tuning_at_hand
from dispatchdesk.base.arrays import Floats
from dispatchdesk.estimator.alarms import Alarms, typical_alarms
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.scenario.places import Buildings
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing.appraisal import posts_of
from dispatchdesk.staffing.quotes.chances import Chances, chances_in, policy_effect
from dispatchdesk.staffing.quotes.extra_hours import ExtraDuties, ExtraHours
from dispatchdesk.staffing.quotes.prospects import with_prospects
from dispatchdesk.staffing.rules import RosterRules, check_alarms, check_target
from dispatchdesk.tasks.progress import report

USUAL_PROMISE = 0.9
"""The on-time share with which a limit counts as kept, unless a target is given."""
POSTS_MOVE_FROM = 0.005
"""Prospects that add less than this share of alarms are served from the present posts."""
FULL_ALARMS = 1_200_000
_Z = 1.96


@dataclass(frozen=True)
class Promise:
    """One building's expected punctuality. A figure is NaN if the building has too few alarms."""

    id: str
    name: str
    row: int
    """The building's row in the list of the customers followed by the prospects."""
    is_customer: bool
    limit_s: float
    on_time_share: float
    margin: float
    """Half the width of the share's 95% interval."""
    shortest_limit_s: float
    """The shortest limit that is kept with the promised share, or infinity if none is."""
    reachable: bool
    off_road_m: float
    """The building's distance from the road. Times are counted to the road only."""


@dataclass(frozen=True)
class Quote:
    """The prospects' promises, the present contracts that are not kept, and the effect on all."""

    policy: str
    promised: float
    target: float
    """The on-time share to restore for present customers."""
    listed: tuple[Promise, ...]
    """A promise for each row of the list, in its order."""
    unkept: tuple[Promise, ...]
    """The present customers who are clearly under the promised share, the worst first."""
    before: float
    after: float
    """The on-time share of the present customers, once the prospects are served too."""
    prospects_share: float
    overall: float
    added_per_day: float
    posts_moved: bool
    complete: bool = False
    """Whether the policy's effect and the extra hours have been worked out."""
    extra: ExtraHours | None = None
    """The hours that restore the target. In a complete quote, None means that none can."""
    extra_before: ExtraHours | None = None
    """The part of `extra` that the target would take with no prospects."""

    def __str__(self) -> str:
        return "Working out the policy's effect and the extra hours"


def quote(
    scenario: Scenario,
    prospects: Buildings | None,
    target: float | None = None,
    policy: str | None = None,
    rules: RosterRules | None = None,
    alarms: int = FULL_ALARMS,
) -> Quote:
    """Estimate the scenario without and with the prospects, and report a first `Quote` early.

    With no `target`, the on-time share to restore is the present one. `rules` gives the allowed
    extra duties and their prices.
    """
    check_alarms(scenario)
    if target is not None:
        check_target(target)
    spec, scenario = (
        check_policy(policy or scenario.settings.dispatch.policy),
        in_usual_conditions(scenario),
    )
    report("Adding the prospects")
    grown, rows = with_prospects(scenario, prospects) if prospects else (scenario, [])
    present, weight = len(scenario.buildings), grown.buildings.weight
    moves = bool(weight[present:].sum() >= POSTS_MOVE_FROM * weight[:present].sum())
    old_posts = posts_of(scenario, spec.name)
    posts = posts_of(grown, spec.name) if moves else old_posts
    report("Simulating with and without them")
    # Both runs use one set of tables and the same alarms, so that a single prospect's effect shows.
    estimator, drawn = Estimator.of(grown), typical_alarms(grown, alarms, heat=4)
    is_present = drawn.building < present
    after = without = estimator.from_posts(drawn, posts.homes, posts.sites)
    if not is_present.all():
        own = Alarms(*(each[is_present] for each in drawn))
        without = estimator.from_posts(own, old_posts.homes, old_posts.sites)
    chances, promised = chances_in(after, grown), target or USUAL_PROMISE
    present_share, new_share = (
        1 - float(after.late[own].mean(dtype=float)) if own.any() else math.nan
        for own in (is_present, ~is_present)
    )

    def summed_up(chances: Chances, gains: Floats) -> Quote:
        """`gains` is what the policy adds to each building's share."""
        promises = _promises(grown, present, chances, promised)
        gain, new_gain = (
            float(gains[part] @ weight[part] / (weight[part].sum() or 1))
            for part in (slice(present), slice(present, None))
        )
        before = min(without.on_time_share + gain, 1)
        unkept = (p for p in promises[:present] if p.on_time_share + p.margin < promised)
        return Quote(
            spec.name,
            promised,
            target or before,
            listed=tuple(promises[row] for row in rows),
            unkept=tuple(sorted(unkept, key=lambda each: each.on_time_share)),
            before=before,
            after=min(present_share + gain, 1),
            prospects_share=float(np.clip(new_share + new_gain, 0, 1)),
            overall=min(after.on_time_share + float(gains @ weight / weight.sum()), 1),
            added_per_day=grown.settings.alarms.per_day - scenario.settings.alarms.per_day,
            posts_moved=not np.array_equal(posts.sites, old_posts.sites),
        )

    report(found := summed_up(chances, np.zeros(len(weight))))
    if spec.relocates:
        tuning = tuning_at_hand(scenario, spec.name)
        effect = policy_effect(grown, present, posts, spec.name, tuning, alarms // 30)
        report(found := summed_up(chances.plus(effect), effect.on_time))
    if found.after >= found.target:
        return replace(found, complete=True, extra=ExtraHours(0.0, 0.0, (), 0))
    duties = ExtraDuties(grown, present, spec.name, rules or RosterRules(), alarms // 6)
    extra, extra_before = (
        duties.to_cut(1 - (found.target - share) / (1 - found.after))
        for share in (found.after, max(found.before, found.after))
    )
    return replace(found, complete=True, extra=extra, extra_before=extra_before)


def _promises(scenario: Scenario, present: int, chances: Chances, promised: float) -> list[Promise]:
    buildings, shares = scenario.buildings, chances.on_time
    reachable = np.isfinite(scenario.tables.to_building_s.min(axis=0))
    margins = _Z * np.sqrt(chances.variance)
    limits_s = chances.shortest_limit_s(promised, scenario.limit_s)
    columns = (
        scenario.limit_s,
        shares,
        margins,
        limits_s,
        reachable,
        scenario.building_places.distance_m,
    )
    return [
        Promise(buildings.ids[row], buildings.label(row), row, row < present, *figures)
        for row, figures in enumerate(zip(*(column.tolist() for column in columns), strict=True))
    ]
