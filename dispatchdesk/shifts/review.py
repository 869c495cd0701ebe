"""A shift opened for review, perhaps beside another run of the same alarms."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

from dispatchdesk.base import formats
from dispatchdesk.dispatch.commands import LaunchDrone
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.shifts.debrief import Finding, findings, reaction_times
from dispatchdesk.shifts.read import read_shift
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.resume import what_if
from dispatchdesk.tasks.progress import report


@dataclass(frozen=True)
class Review:
    path: Path
    replay: Replay
    bookmarks: dict[float, str]
    summary: dict[str, dict[str, str]]
    """The figures of the whole shift, for each run by its name."""
    other: Replay | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def sheet(self) -> Sheet:
        columns = list(self.summary.values())
        rows = [[Cell(name), *(Cell(column[name]) for column in columns)] for name in columns[0]]
        note = (
            "Time to react is how long an alarm waited while a vehicle was idle. An "
            "alarm that was not yet reached has no response time."
        )
        return Sheet("Figures", note, ("", *self.summary), rows)


def _summary(replay: Replay) -> dict[str, str]:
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
    }


def open_review(path: Path) -> Review:
    """A drill comes with its debrief."""
    report("Reading the shift")
    shift = read_shift(path)
    replay = Replay(shift.scenario(), shift.header, shift.events, shift.end_s)
    if shift.header.drill is None:
        return Review(path, replay, shift.bookmarks, {"Recorded": _summary(replay)})
    report("Playing the drill on the automatic desk")
    policy, vehicles = replay.scenario.settings.dispatch.policy, len(shift.header.start.places)
    automatic = what_if(replay, policy, vehicles, shift.header.script)
    summary = {"You": _summary(replay), "Automatic": _summary(automatic)}
    return Review(path, replay, shift.bookmarks, summary, automatic, findings(replay, automatic))


def compare(review: Review, policy: str, vehicles: int) -> Review:
    report("Playing the same alarms again")
    other = what_if(review.replay, policy, vehicles)
    name, figures = next(iter(review.summary.items()))
    summary = {name: figures, f"{policy} × {vehicles}": _summary(other)}
    return replace(review, other=other, summary=summary)
