"""A shift opened for review, perhaps beside another run of the same alarms."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from dispatchdesk.allocation.policies import title_of
from dispatchdesk.base import formats
from dispatchdesk.dispatch.engine.offers import eligible
from dispatchdesk.dispatch.model.commands import LaunchDrone
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.resume import what_if
from dispatchdesk.shifts.storage.read import RecordedShift
from dispatchdesk.tasks.progress import report

_OVERTIME = "Overtime"


@dataclass(frozen=True)
class Review:
    """A replayed shift with its bookmarks and figures. `other` is a re-simulation to
    compare with.
    """

    path: Path
    replay: Replay
    bookmarks: dict[float, str]
    summary: dict[str, dict[str, str]]
    """The figures of the whole shift, for each run by its name."""
    other: Replay | None = None

    @property
    def sheet(self) -> Sheet:
        columns = list(self.summary.values())
        rows = [[Cell(name), *(Cell(column[name]) for column in columns)] for name in columns[0]]
        note = (
            "Time to react is how long an alarm waited while a vehicle was idle. An "
            "alarm that was not yet reached has no response time."
        )
        return Sheet("Figures", note, ("", *self.summary), rows)

    def verdict(self) -> list[str]:
        """The paragraphs with which its report begins."""
        (_, own), *others = self.summary.items()
        text = (
            f"{own['Late']} of {own['Alarms']} alarms late, with a mean "
            f"response of {own['Mean response']}."
        )
        for name, other in others:
            text += f" {name}: {other['Late']} late, {other['Mean response']}."
        return [text]

    def sheets(self) -> list[Sheet]:
        """The tables with which its report begins."""
        return [self.sheet]


def reaction_times(replay: Replay) -> dict[int, float]:
    """By alarm: how long it waited for a vehicle while an eligible one was idle, in seconds."""
    waited_s: dict[int, float] = defaultdict(float)
    last_s = replay.start_s

    def let_pass(state: State, until_s: float) -> None:
        for _, alarm in state.queue:
            could_go = eligible(
                replay.scenarios_at(state)[()], state, state.idle, state.alarms[alarm]
            )
            waited_s[alarm] += (until_s - last_s) * bool(could_go)

    for event, before in replay.walk():
        let_pass(before, event.at_s)
        last_s = event.at_s
    let_pass(replay.moment(replay.end_s).state, replay.end_s)
    return dict(waited_s)


def summary_of(replay: Replay) -> dict[str, str]:
    """The figures of a whole shift, in words, by their names."""
    figures, waited_s = replay.moment(replay.end_s).figures, reaction_times(replay).values()
    flown = any(isinstance(cue.command, LaunchDrone) for cue in replay.happenings)
    first_look = {"Mean first look": formats.duration(figures.mean_first_look_s)} if flown else {}
    return {
        "Alarms": f"{figures.alarms:,}",
        "Late": f"{figures.late:,}",
        "Not yet reached": f"{figures.unreached:,}",
        "On time": formats.share(figures.on_time_share, 1),
        "Time to react": formats.duration(sum(waited_s) / len(waited_s) if waited_s else math.nan),
        "Mean response": formats.duration(figures.mean_response_s),
        **first_look,
        "90th percentile": formats.duration(figures.p90_response_s),
        "Driven idle": formats.distance(1000 * figures.idle_km),
        "Relocation orders": f"{figures.relocation_orders:,}",
        **({_OVERTIME: formats.duration(figures.overtime_s)} if figures.overtime_s else {}),
    }


def review_of(shift: RecordedShift) -> Review:
    replay = Replay.of(shift)
    return Review(shift.path, replay, shift.bookmarks, {"Recorded": summary_of(replay)})


def compare(review: Review, policy: str, vehicles: int) -> Review:
    report("Playing the same alarms again")
    other = what_if(review.replay, policy, vehicles)
    name, figures = next(iter(review.summary.items()))
    title = f"{title_of(policy)}, {formats.count(vehicles, 'vehicle')}"
    summary = {name: dict(figures), title: summary_of(other)}
    if any(_OVERTIME in column for column in summary.values()):
        for column in summary.values():
            column.setdefault(_OVERTIME, formats.duration(0))
    return replace(review, other=other, summary=summary)
