"""Turns a scenario's roster into the commands that begin and end duties and breaks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from dispatchdesk.base.units import WEEK_S
from dispatchdesk.dispatch.model.commands import SetService, TakeBreak, TimedCommand
from dispatchdesk.scenario.roster import ChangeKind
from dispatchdesk.scenario.scenario import Scenario


def roster_commands(scenario: Scenario, after_s: float = 0.0) -> Iterator[TimedCommand]:
    """Yield the commands that follow `after_s` in time order. They never end, unless the roster has
    no changes at all. At the start of a shift, the first ones send vehicles off duty.
    """
    roster, timing = scenario.roster, scenario.timing
    on_duty = roster.on_duty(timing.start_s)
    for vehicle in () if after_s else range(scenario.vehicles):
        if vehicle not in on_duty:
            yield TimedCommand(0.0, SetService(vehicle, False, by_roster=True))
    begun_s = timing.on_clock_s(after_s)
    if timing.clock_changes:  # a clock that was set back reaches the same times again
        later = (change for change in timing.clock_changes if change[0] > after_s)
        timing = replace(timing, clock_changes=((-math.inf, begun_s - after_s), *later))
    for week in count(int((timing.start_s + begun_s) // WEEK_S)) if roster.changes else ():
        for week_s, kind, vehicle, length_s in roster.changes:
            if (on_clock_s := week * WEEK_S + week_s - timing.start_s) > begun_s:
                begins = kind is ChangeKind.DUTY_BEGINS
                yield TimedCommand(
                    timing.when_clock_reaches(on_clock_s),
                    TakeBreak(vehicle, length_s)
                    if kind is ChangeKind.BREAK_BEGINS
                    else SetService(vehicle, begins, by_roster=True),
                )


def duty_changes(old: Scenario, new: Scenario, at_s: float) -> list[SetService]:
    """Return the duties that begin or end at once when a shift goes from one scenario to another.

    A vehicle on which both rosters agree is left alone, so that an operator's call-in holds.
    """
    was, now = (set(each.roster.on_duty(each.timing.week_s(at_s))) for each in (old, new))
    return [
        SetService(v, v in now, by_roster=True) for v in (*sorted(now - was), *sorted(was - now))
    ]
