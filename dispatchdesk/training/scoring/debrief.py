"""A drill opened for review: its score, the trainer's notes, and the automatic desk beside it."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.formats import duration, share
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.dispatch.reporting.readiness import headline
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.resume import what_if
from dispatchdesk.shifts.review.review import Review, review_of, summary_of
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.drill_log import DrillLog, TrainerNote
from dispatchdesk.shifts.storage.format import DrillInfo
from dispatchdesk.shifts.storage.locks import is_being_written
from dispatchdesk.shifts.storage.read import RecordedShift, read_shift
from dispatchdesk.tasks.progress import report
from dispatchdesk.training.drills.loading import drill_resumed
from dispatchdesk.training.scoring.judge import score_shift
from dispatchdesk.training.scoring.score import Fault, Score, points_text

_JUST_BEFORE_S = 0.001
_FLATTERED = ("Late", "On time", "Mean response", "90th percentile")
"""The figures that get better when an alarm is left out."""


@dataclass(frozen=True, kw_only=True)
class Debrief(Review):
    """The review of a drill, with the trainee's score and the trainer's notes."""

    score: Score
    trainee: str
    notes: tuple[TrainerNote, ...]
    coaching: tuple[str, ...]
    """What makes the attempt practice, in a sentence for each cause."""
    drill: DrillInfo
    log: DrillLog
    played: int
    """How many commands of the script had happened when the drill ended."""

    @property
    def title(self) -> str:
        """The trainee and the drill, such as `Ana: 6. Duress (exam)`."""
        return (
            f"{self.trainee}: " * bool(self.trainee) + self.drill.name + " (exam)" * self.drill.exam
        )

    def retry(self, at_s: float) -> RecordedSetup:
        """Return the drill as it was just before a moment, as a new attempt that is practice."""
        log = DrillLog(self.log.script, retried=True)
        at_s = min(max(at_s - _JUST_BEFORE_S, 0.0), self.replay.end_s)
        setup = drill_resumed(self.replay, log, at_s, self.played)
        return dataclasses.replace(setup, drill=replace(self.drill, exam=False))

    @property
    def result(self) -> str:
        """Such as `Passed, with 93 of 100 points`."""
        word = "Practice" if self.coaching else "Passed" if self.score.passed else "Not passed"
        return f"{word}, with {points_text(self.score.total)} of 100 points"

    @property
    def reasons(self) -> str:
        """Every reason for a failure, and why practice does not count."""
        score = self.score
        reasons = [f"{fault.value}." for fault in score.critical_faults]
        reasons += [f"“{x.title}” is below its pass mark." for x in score.weak_skills]
        if score.total < score.mark():
            reasons.append(f"A pass needs {score.mark():g} points.")
        if self.coaching:
            reasons += [*self.coaching, "So it does not count."]
        return " ".join(reasons)

    def verdict(self) -> list[str]:
        who = f"{self.trainee}: " * bool(self.trainee)
        return list(filter(None, (f"{who}{self.result}.", self.reasons)))

    def sheets(self) -> list[Sheet]:
        score, scenario = self.score, self.replay.scenario
        skills = [
            [Cell(skill.title), Cell(points_text(points)), Cell(f"{score.mark(skill):g}")]
            for skill, points in score.skills.items()
        ]
        skills.append([Cell("Total"), Cell(points_text(score.total)), Cell(f"{score.mark():g}")])
        findings = [
            [
                Cell(clock(scenario, f.at_s)),
                Cell(f.fault.value, "fails the drill" * f.fault.is_critical),
                Cell(f.text),
                Cell(f"{f.points:.1f}"),
            ]
            for f in score.findings
        ]
        note = (
            "Decisions are scored by what the trainee could know, not by how a drive turned out. "
            "A skill has 100 less twice the points that were lost in it."
        )
        return [
            Sheet("Score", note, ("Skill", "Points of 100", "Pass mark"), skills),
            Sheet("Points lost", "", ("Time", "Mistake", "What happened", "Points"), findings, 3),
            self.sheet,
            self.night_sheet(),
        ]

    def night_sheet(self) -> Sheet:
        """Compare each alarm from a history with what really happened. Other drills have no
        rows."""
        scenario, rows = self.replay.scenario, []
        for real in self.drill.night:
            there = self.replay.incident_log.by_building.get(real.building, [])
            if own := next((i for i in there if abs(i.raised_s - real.at_s) < 1), None):
                place = Cell(scenario.buildings.label(own.building), clock(scenario, real.at_s))
                yours = "" if own.vehicle is None else vehicle_name(own.vehicle)
                cells = (
                    _response_cell(own.response_s, own.limit_s, yours),
                    _response_cell(real.response_s, own.limit_s, real.vehicle),
                )
                rows.append([place, *cells])
        note = (
            "The real responses are from the history, with the fleet and the roads of that night."
        )
        return Sheet("That night", note, ("Alarm", "Your response", "Real response"), rows)


def _response_cell(response_s: float | None, limit_s: float, vehicle: str) -> Cell:
    if response_s is None:
        return Cell("–")
    return Cell(duration(response_s) + " (late)" * is_late(response_s, limit_s), vehicle)


def coaching_of(shift: RecordedShift, score: Score) -> tuple[str, ...]:
    """How the drill was made easier than its script, if at all. Stopping a drill does not
    void a grave mistake that was made before."""
    if (log := shift.drill_log) is None:
        return ()
    done = {
        "It was started from the editor.": shift.header.drill and shift.header.drill.tried_out,
        "It was worked by a team.": shift.header.drill and shift.header.drill.team,
        "It was tried again from a debrief.": log.retried,
        "The trainer skipped an alarm.": log.skipped,
        "The trainer went back.": log.rewinds > 0,
        "The trainer stopped it early.": log.stopped and not score.critical_faults,
        "The trainer eased it.": log.eased and not (log.skipped or log.stopped),
    }
    return tuple(what for what in done if done[what])


def open_with_debrief(path: Path) -> Review:
    """Open any shift for review. That of a drill is a `Debrief`, once the drill is over.

    Before then, its score would be a hint, and the trainer's notes are not for the trainee.
    """
    report("Reading the shift")
    shift = read_shift(path)
    review, log, drill = review_of(shift), shift.drill_log, shift.header.drill
    if not (log and drill) or (is_being_written(path) and not log.ended):
        return review
    report("Playing the drill on the automatic desk")
    replay = review.replay
    policy, vehicles = replay.scenario.settings.dispatch.policy, len(shift.header.start.places)
    automatic = what_if(replay, policy, vehicles, list(map(_without_story, log.script)))
    report("Scoring the drill")
    score, own = score_shift(shift, lambda: replay.closure_scenarios), review.summary["Recorded"]
    if any(finding.fault is Fault.DROPPED for finding in score.findings):
        own = own | dict.fromkeys(_FLATTERED, "–")
    bookmarks = dict(shift.bookmarks)
    for note in log.notes:
        if (text := f"Trainer: {note.text}") not in (earlier := bookmarks.get(note.at_s, "")):
            bookmarks[note.at_s] = f"{earlier} · {text}" if earlier else text
    return Debrief(
        path,
        replay,
        bookmarks,
        {"You": own | _cover(replay), "Automatic": summary_of(automatic) | _cover(automatic)},
        automatic,
        score=score,
        trainee=shift.operator,
        notes=log.notes,
        coaching=coaching_of(shift, score),
        drill=drill,
        log=log,
        played=shift.cues_done,
    )


def _cover(replay: Replay) -> dict[str, str]:
    """Return the one figure for cover: the mean readiness over the whole drill."""
    from_s, readiness = replay.readiness[:, :2].T
    lengths_s = np.diff(from_s, append=replay.end_s)
    mean = float(readiness @ lengths_s / lengths_s.sum() if lengths_s.any() else readiness[0])
    return {f"Mean {headline(replay.scenario)}": share(mean)}


def _without_story(timed: TimedCommand) -> TimedCommand:
    """Strip an alarm of its story, since the automatic desk makes no calls."""
    if isinstance(timed.command, RaiseAlarm):
        return replace(timed, command=replace(timed.command, story=None))
    return timed
