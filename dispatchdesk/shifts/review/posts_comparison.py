"""A live shift's alarms, simulated under its own policy and from the best fixed posts.

The recorded times hold all that the driving model gets wrong. The two simulations share those
errors, so it is they that are compared with each other.
"""

from collections import defaultdict
from copy import copy
from typing import NamedTuple

from msgspec.structs import replace

from dispatchdesk.allocation.policies import BASELINE, title_of
from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TakeBreak, TimedCommand
from dispatchdesk.dispatch.model.events import BreakChanged
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.resume import what_if
from dispatchdesk.shifts.review.review import summary_of
from dispatchdesk.tasks.progress import report

_TITLE = "The same alarms from the best fixed posts"
_NOTE = (
    "Both simulations have the shift's alarms, cancellations, inspection times, breaks and time "
    "out of service, and every order is followed. Judge the policy by comparing them with each "
    "other, since the recorded times also hold what the driving model gets wrong. One shift "
    "has too few alarms to settle it; a trial gives intervals."
)


class PostsComparison(NamedTuple):
    verdict: str
    sheet: Sheet


def compare_with_posts(replay: Replay) -> PostsComparison:
    """Simulate the shift's alarms under its main policy and from the best fixed posts. If a
    simulation cannot be run, the verdict says why and the sheet is empty.
    """
    (policy, dial), script = longest_policy(replay), script_as_worked(replay)
    runs = {}
    try:
        for name in dict.fromkeys((policy, BASELINE.name)):
            report(f"Playing the same alarms again: {title_of(name)}")
            runs[title_of(name)] = summary_of(
                what_if(begun_under(replay, name, dial), name, len(replay.lanes), script)
            )
    except DispatchDeskError as error:
        verdict = f"The alarms could not be compared with the best fixed posts. {error}"
        return PostsComparison(verdict, Sheet(_TITLE, "", (), []))
    columns = [summary_of(replay), *runs.values()]
    rows = [[Cell(row), *(Cell(each.get(row, "–")) for each in columns)] for row in columns[0]]
    header = ("", "Recorded", *(f"{title}, simulated" for title in runs))
    outcomes = (
        f"{title}: {run['Late']} late, {run['Mean response']}, {run['Driven idle']} driven idle."
        for title, run in runs.items()
    )
    return PostsComparison(
        f"The same alarms in simulation. {' '.join(outcomes)}", Sheet(_TITLE, _NOTE, header, rows)
    )


def longest_policy(replay: Replay) -> tuple[str, float]:
    """The policy and the dial that were in force for the longest."""
    lasted_s, last_s = defaultdict[tuple[str, float], float](float), float(replay.times_s[0])
    for event, before in replay.walk():
        lasted_s[before.controls.policy, before.controls.dial] += event.at_s - last_s
        last_s = event.at_s
    controls = replay.moment(replay.end_s).state.controls
    lasted_s[controls.policy, controls.dial] += replay.end_s - last_s
    return max(lasted_s, key=lasted_s.__getitem__)


def begun_under(replay: Replay, policy: str, dial: float) -> Replay:
    """The shift as if it had begun with this dial, and from this policy's own posts or homes."""
    start, changed = replay.header.start, copy(replay)
    controls = replace(replay.first_controls, dial=dial)
    if BASELINE.name in (policy, controls.policy):
        scenario = replay.scenario.changed(vehicles=len(controls.homes))
        controls = initial_controls(scenario, policy, dial, random_alarms=False)
    changed.revisions = []
    changed.header = replace(replay.header, start=replace(start, controls=controls))
    return changed


def script_as_worked(replay: Replay) -> list[TimedCommand]:
    """Return a script of the shift's outside events, with the crews' actual inspections and breaks.
    An alarm that no crew cleared keeps the inspection time that was drawn for it.
    """
    incidents, script = {(i.building, i.raised_s): i for i in replay.incidents}, []
    for cue in replay.happenings:
        command = cue.command
        if isinstance(command, RaiseAlarm):
            if not (i := incidents.get((command.building, cue.at_s))):
                continue  # it is not in this shift's figures
            if i.arrived_s is not None and (done_s := i.left_s or i.closed_s) and not i.cancelled:
                command = replace(command, inspection_s=max(done_s - i.arrived_s, 0.0))
        script.append(TimedCommand(cue.at_s, command))
    script += [
        TimedCommand(event.at_s, TakeBreak(event.vehicle, event.length_s))
        for event, _ in replay.walk()
        if isinstance(event, BreakChanged)
        and event.role.is_person  # the roster's come again by themselves
    ]
    return sorted(script, key=lambda cue: cue.at_s)
