"""Chooses a few times of day at which all duties begin."""

import math
from dataclasses import replace
from functools import cache

from dispatchdesk.staffing.rosters.program import Choice, DutyProgram
from dispatchdesk.staffing.rules import Goal

START_PRICE = 0.006
"""A further start time must save this share of the cost."""
_FEW = 8
"""From this many start times down, each is tried for dropping. Before, the least used go."""


def choose_starts(program: DutyProgram, goal: Goal) -> tuple[int, ...]:
    """Return those of the program's start times that are worth their price.

    Start times are dropped one by one, and then moved by an hour, on the linear relaxation. A
    binary variable for each would give a bound too weak to solve in reasonable time.
    """

    @cache
    def relaxed(starts: frozenset[int]) -> Choice | None:
        return replace(program, starts_h=tuple(sorted(starts))).solve(goal, relax=True)

    def score(starts: frozenset[int]) -> float:
        found = relaxed(starts) if starts else None
        return found.objective * (1 + START_PRICE * len(starts)) if found else math.inf

    allowed = starts = frozenset(program.starts_h)
    while len(starts) > _FEW and (found := relaxed(starts)):
        by_use = sorted(starts, key=found.hours_by_start.__getitem__)
        tried = [starts - set(by_use[: 1 + (len(starts) - _FEW) // 3])]
        tried += [starts - {start} for start in by_use[:_FEW]]
        if (fewer := next((s for s in tried if score(s) < score(starts)), None)) is None:
            break
        starts = fewer
    while True:
        dropped = min((starts - {start} for start in sorted(starts)), key=score)
        if score(dropped) < score(starts):
            starts = dropped
            continue
        before = starts
        for start in sorted(starts):
            others = [(start + by) % 24 for by in (0, -1, 1)]
            starts = min((starts - {start} | {h} for h in others if h in allowed), key=score)
        if score(starts) > score(before) * (1 - START_PRICE / 2) or not relaxed(starts):
            return tuple(sorted(starts))
