"""The integer program that chooses duties.

With x_kp duties of the pattern p on vehicles of the kind k, and s_hn = 1 if the hour h lacks its
n-th vehicle:

    late = Σ_h alarms_h · (late_hN + Σ_n gain_hn · s_hn)
    Σ_n s_hn ≥ N − Σ_kp available_hp · x_kp        each hour's shortfall
    Σ_p covers_hp · x_kp ≤ size_k                  the vehicles of each kind
    Σ_kp covers_hp · x_kp ≥ floor_h                the floor, and at least 1 for each needed tag

The gains fall with n, so s needs no integrality. Vehicles are of one kind if they meet the same
needs. The program minimises cost for a bound on `late`, or `late` for a bound on the hours.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.opening_hours import Span
from dispatchdesk.solving.linear import Linear
from dispatchdesk.solving.program import InfeasibleError, Program
from dispatchdesk.staffing.late_table import HOLDER_BUSY, LateTable
from dispatchdesk.staffing.rosters.duties import WEEKDAYS, Pattern, assign, with_breaks
from dispatchdesk.staffing.rules import Goal
from dispatchdesk.staffing.schedule import Schedule

ODD_WEEKDAY_PRICE = 0.04
"""The surcharge, in choosing, on a weekday's duty that the other weekdays do not have."""
_DAY_SETS = (WEEKDAYS, *((day,) for day in range(7)))
_ELASTICITY = 4.0
"""Roughly, 1% more hours give this many percent fewer late alarms. It weighs preferences against
lateness when the hours are given."""
_TIE_BREAK = 0.01
"""The weight of lateness when a target is given, so that the better of two equal rosters wins."""
_HOLDERS = 3
_MOST_EXACT = 100
"""With more patterns than this, or with tags, diving alone is used. The solver would take long."""
_GAP, _TIME_LIMIT_S = 0.003, 5


@dataclass(frozen=True)
class Choice:
    """A solution of the program."""

    objective: float
    """Its cost or lateness with the preferences, on a scale on which 1% is worth 1% of the cost."""
    cost: float
    late: float
    hours_by_start: dict[int, float]
    patterns: tuple[tuple[Pattern, ...], ...]
    """The patterns of each kind of vehicle, with repeats. They mean nothing for a relaxation."""


@dataclass(frozen=True, eq=False)
class DutyProgram:
    """Everything that the program is built from."""

    table: LateTable
    lengths_h: tuple[int, ...]
    starts_h: tuple[int, ...]
    floor: Ints
    """The fewest vehicles on duty in each hour."""
    needs: Bools
    """Needs × vehicles: whether the vehicle meets the need. Each must be met in every hour."""
    prices: Floats
    break_s: int
    handover_h: int | None = None
    """An hour of the week through whose start no duty may run."""

    @cached_property
    def kinds(self) -> list[Ints]:
        """The vehicles of each kind."""
        kind_of = np.unique(self.needs, axis=1, return_inverse=True)[1].ravel()
        return [np.flatnonzero(kind_of == kind) for kind in range(kind_of.max() + 1)]

    @cached_property
    def patterns(self) -> list[Pattern]:
        every = map(Pattern._make, product(_DAY_SETS, self.starts_h, self.lengths_h))
        return [
            each
            for each in every
            if self.handover_h not in each.hours or (self.handover_h or 0) % 24 == each.start_h
        ]

    def solve(self, goal: Goal, *, relax: bool = False) -> Choice | None:
        """Return the best choice, or None if there is none. `relax` allows fractions of duties."""
        table, patterns, program = self.table, self.patterns, Program()
        covers = np.array([np.bincount(p.hours, minlength=WEEK_HOURS) for p in patterns]).T
        works = np.array([pattern.available(self.break_s) for pattern in patterns]).T
        duties = [program.variables(len(patterns), upper=len(k), integer=True) for k in self.kinds]
        total, first = _summed(duties), [vehicles[0] for vehicles in self.kinds]

        def of_holders(suits: Bools) -> Linear:
            return _summed([own for own, has in zip(duties, suits[first], strict=True) if has])

        for own, vehicles in zip(duties, self.kinds, strict=True):
            program.require(covers @ own <= len(vehicles))
        program.require(covers @ total >= self.floor)
        for need in np.unique(self.needs[~self.needs.all(axis=1)], axis=0):
            program.require(covers @ of_holders(need) >= 1)
        weight = table.alarms * table.correction
        late = _lateness(program, table.late, weight, works @ total, np.maximum(self.floor, 1))
        waiting = np.tile(HOLDER_BUSY ** np.arange(_HOLDERS + 1), (WEEK_HOURS, 1))
        for suits, share in zip(table.suits, table.reserved, strict=True):
            holders = works @ of_holders(suits)
            late += _lateness(program, waiting, share * weight, holders, np.ones(WEEK_HOURS, int))

        hours, price = covers.sum(axis=0), self.prices @ covers
        is_odd = np.array([p.days != WEEKDAYS and p.days[0] in WEEKDAYS for p in patterns])
        surcharge = ODD_WEEKDAY_PRICE * is_odd
        if goal.hours is None:
            allowed, whole = 1 - (goal.target or 0), table.vehicles * self.prices.sum()
            program.require(late * (1 / allowed) <= 1)
            objective = price * (1 + surcharge) / whole @ total + late * (_TIE_BREAK / allowed)
        else:
            program.require(hours @ total <= goal.hours)
            usual = table.predict(np.full((1, WEEK_HOURS), goal.hours / WEEK_HOURS)) @ table.alarms
            objective = hours * surcharge / goal.hours @ total + late * (1 / _ELASTICITY / usual)
            objective += 1 - 1 / _ELASTICITY
        objective *= 1000  # well above the solver's tolerances
        try:
            found = None if relax else program.dive(objective, np.tile(hours / 24, len(duties)))
            if found is None or (len(duties) == 1 and len(patterns) <= _MOST_EXACT):
                solved = program.minimise(objective, _TIME_LIMIT_S, relax=relax, gap=_GAP)
                found = min(filter(None, (solved, found)), key=lambda s: s.objective, default=None)
        except InfeasibleError:
            return None
        if found is None:
            return None
        by_start = np.bincount([p.start_h for p in patterns], hours * found[total], 24)
        counts = (found[own].round().astype(int).tolist() for own in duties)
        return Choice(
            found.objective,
            float(price @ found[total]),
            float(found[late][0]),
            {start: float(by_start[start]) for start in self.starts_h},
            tuple(
                tuple(p for p, count in zip(patterns, own, strict=True) for _ in range(count))
                for own in counts
            ),
        )

    def schedule(self, choice: Choice) -> Schedule | None:
        """Give the chosen duties to vehicles, or return None if they cannot repeat every week."""
        duties: list[list[Span]] = [[] for _ in range(self.table.vehicles)]
        for patterns, vehicles in zip(choice.patterns, self.kinds, strict=True):
            if (assigned := assign(patterns, len(vehicles))) is None:
                return None
            for vehicle, own in zip(vehicles.tolist(), assigned, strict=True):
                duties[vehicle] = own
        return with_breaks(duties, self.break_s, self.table)


def _summed(terms: list[Linear]) -> Linear:
    return sum(terms[1:], terms[0])


def _lateness(
    program: Program, late: Floats, weight: Floats, supply: Linear, fewest: Ints
) -> Linear:
    """Return Σ_h weight_h · late_h(supply_h), for late shares that are convex in the supply.

    Below `fewest`, which only breaks can bring about, each hour's curve goes on in a straight line.
    """
    most = late.shape[1] - 1
    hour, number = np.nonzero(np.arange(1, most + 1) >= np.minimum(fewest, most)[:, None])
    is_lowest = np.append(True, np.diff(hour) > 0)
    lacking = program.variables(len(hour), upper=np.where(is_lowest, most, 1))
    program.require(lacking.sums(hour, WEEK_HOURS) + supply >= most)
    gains = (-np.diff(late) * weight[:, None])[hour, number]
    return (lacking * gains).sum() + float(weight @ late[:, -1])


def schedule_for(program: DutyProgram, goal: Goal) -> Schedule | None:
    """Solve the program, and give its duties to vehicles.

    Duties that overlap all week long may need more than a week to come back to their vehicles.
    Then one quiet hour is made a handover for all, after which they always fit.
    """
    if (choice := program.solve(goal)) is None:
        return None
    if schedule := program.schedule(choice):
        return schedule
    handovers = [24 * day + start for day in range(7) for start in program.starts_h]
    for hour in sorted(handovers, key=lambda h: program.table.alarms[h])[: len(program.starts_h)]:
        if choice := replace(program, handover_h=hour).solve(goal):
            return program.schedule(choice)
    return None
