"""The plain rosters that a firm could run without a search, and what a roster saves against
them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.staffing.appraisal import Appraisal
from dispatchdesk.staffing.rosters.duties import EVERY_DAY, Pattern, with_breaks
from dispatchdesk.staffing.rosters.program import DutyProgram
from dispatchdesk.staffing.schedule import Schedule
from dispatchdesk.trials.intervals import Estimate, estimate

MODEL_ERROR = 0.003
"""The error, beyond chance, that is allowed for in the difference between two on-time shares. It
stems from the search for posts and from the estimator's simplifications."""
_USUAL_CHANGE_H = 6


@dataclass(frozen=True)
class PlainRoster:
    """A day shift and a night shift of twelve hours each, alike on every day."""

    change_h: int
    """The hour at which the day shift begins."""
    by_day: int
    by_night: int
    cost: float
    late: float
    """The late share that the table predicts."""


@dataclass(frozen=True)
class Baseline:
    """The best plain roster of one family for the punctuality of another roster."""

    plain: PlainRoster
    appraisal: Appraisal
    """The figures of the cheapest whole roster that is as punctual, or else of the largest."""
    equal_cost: float
    """The cost of exactly the same punctuality, interpolated between two whole rosters."""
    saving: Estimate
    """How much less than `equal_cost` the other roster costs in a week."""


def plain_rosters(program: DutyProgram, fewest: int, *, constant: bool) -> list[PlainRoster]:
    """Return the rosters on the lower convex hull of cost and predicted lateness, cheapest first.

    They keep `fewest` vehicles and every needed tag on duty. No floor on a share binds them.
    """
    table, (order, holders) = program.table, _tags_first(program.needs)
    numbers, found = range(max(fewest, holders, 1), table.vehicles + 1), []
    for change_h in [_USUAL_CHANGE_H] if constant else range(1, 13):
        day, night = (Pattern(EVERY_DAY, (change_h + h) % 24, 12) for h in (0, 12))
        works = np.array([each.available(program.break_s) for each in (day, night)])
        prices = [program.prices[each.hours].sum() for each in (day, night)]
        for sizes in zip(numbers, numbers, strict=True) if constant else product(numbers, repeat=2):
            working = np.zeros((table.vehicles, WEEK_HOURS))
            working[order] = (np.arange(table.vehicles)[:, None] < sizes) @ works
            late = float(table.predict(working) @ table.alarms)
            found.append(
                PlainRoster(change_h, sizes[0], sizes[1], float(np.dot(sizes, prices)), late)
            )
    hull: list[PlainRoster] = []
    for each in sorted(found, key=lambda plain: (plain.cost, plain.late)):
        if hull and each.late >= hull[-1].late and not constant:
            continue
        while not constant and len(hull) > 1 and _is_above(hull[-1], hull[-2], each):
            hull.pop()
        hull.append(each)
    return hull


def _is_above(middle: PlainRoster, left: PlainRoster, right: PlainRoster) -> bool:
    on_line = np.interp(middle.cost, (left.cost, right.cost), (left.late, right.late))
    return bool(middle.late > on_line + 1e-9)


def _tags_first(needs: Bools) -> tuple[Ints, int]:
    """Order the vehicles so that the first few meet all needs, and return how many those are."""
    order: list[int] = []
    unmet = needs
    while len(unmet):
        order.append(int(unmet.sum(axis=0).argmax()))
        unmet = unmet[~unmet[:, order[-1]]]
    rest = [v for v in np.argsort(-needs.sum(axis=0), kind="stable").tolist() if v not in order]
    return np.array(order + rest), len(order)


def schedule_of(plain: PlainRoster, program: DutyProgram) -> Schedule:
    """Return the schedule of a plain roster, without the unused vehicles at the fleet's end."""
    order = _tags_first(program.needs)[0][: max(plain.by_day, plain.by_night)].tolist()
    shifts = ((plain.change_h, plain.by_day), ((plain.change_h + 12) % 24, plain.by_night))
    duties = [
        [s for h, size in shifts if v in order[:size] for s in Pattern(EVERY_DAY, h, 12).spans]
        for v in range(max(order) + 1)
    ]
    return with_breaks(duties, program.break_s, program.table)


def baseline_for(
    ours: Appraisal, family: Sequence[PlainRoster], appraise: Callable[[PlainRoster], Appraisal]
) -> Baseline:
    """Simulate the family's rosters until two of them enclose our punctuality, and interpolate."""
    at = next((n for n, each in enumerate(family) if each.late <= ours.late_share), len(family) - 1)
    while at < len(family) - 1 and appraise(family[at]).late_share > ours.late_share:
        at += 1
    while at and appraise(family[at - 1]).late_share <= ours.late_share:
        at -= 1
    better, worse = appraise(family[at]), appraise(family[max(at - 1, 0)])
    if (gain := worse.late_share - better.late_share) <= 0:
        saved = better.cost - ours.cost
        return Baseline(family[at], better, better.cost, Estimate(saved, saved, saved))
    part = min((worse.late_share - ours.late_share) / gain, 1.0)
    cost, price = worse.cost + part * (better.cost - worse.cost), (better.cost - worse.cost) / gain
    mixed = part * better.late_by_batch + (1 - part) * worse.late_by_batch
    reach = price * margin_of(mixed - ours.late_by_batch)
    saved = cost - ours.cost
    return Baseline(family[at], better, cost, Estimate(saved, saved - reach, saved + reach))


def margin_of(by_batch: Floats) -> float:
    """Return half the interval of a difference between two shares, widened by `MODEL_ERROR`."""
    difference = estimate(by_batch.tolist())
    return math.hypot(difference.high - difference.mean, MODEL_ERROR)
