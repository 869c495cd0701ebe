"""Turns a scenario's roster into the commands that begin and end duties and breaks."""

from collections.abc import Iterator
from itertools import count

from dispatchdesk.base.units import WEEK_S
from dispatchdesk.dispatch.model.commands import SetService, TakeBreak, TimedCommand
from dispatchdesk.scenario.roster import ChangeKind
from dispatchdesk.scenario.scenario import Scenario


def roster_commands(scenario: Scenario) -> Iterator[TimedCommand]:
    """Yield the commands in time order. They never end, unless the roster has no changes at all."""
    roster, timing = scenario.roster, scenario.timing
    on_duty = roster.on_duty(timing.start_s)
    for vehicle in range(scenario.vehicles):
        if vehicle not in on_duty:
            yield TimedCommand(0.0, SetService(vehicle, False, by_roster=True))
    for week in count() if roster.changes else ():
        for week_s, kind, vehicle, length_s in roster.changes:
            if (on_clock_s := week * WEEK_S + week_s - timing.start_s) > 0:
                begins = kind is ChangeKind.DUTY_BEGINS
                yield TimedCommand(
                    timing.when_clock_reaches(on_clock_s),
                    TakeBreak(vehicle, length_s)
                    if kind is ChangeKind.BREAK_BEGINS
                    else SetService(vehicle, begins, by_roster=True),
                )
