"""A drill opened for review: its score, the trainer's notes, and the automatic desk beside it."""

from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.shifts.resume import what_if
from dispatchdesk.shifts.review.review import Review, review_of, summary_of
from dispatchdesk.shifts.storage.drill_log import TrainerNote
from dispatchdesk.shifts.storage.locks import is_unfinished
from dispatchdesk.shifts.storage.read import RecordedShift, read_shift
from dispatchdesk.tasks.progress import report
from dispatchdesk.training.scoring.judge import score_shift
from dispatchdesk.training.scoring.score import Fault, Score, points_text

_FLATTERED = ("Late", "On time", "Mean response", "90th percentile")
"""The figures that get better when an alarm is left out."""


@dataclass(frozen=True, kw_only=True)
class Debrief(Review):
    """The review of a drill, with the trainee's score and the trainer's notes."""

    score: Score
    trainee: str
    notes: tuple[TrainerNote, ...]
    coaching: tuple[str, ...]
    """What the trainer did that makes the attempt practice."""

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
        below = [skill.title for skill in score.weak_skills]
        if below := below + ["the total"] * (score.total < score.mark()):
            reasons.append(f"Below the pass mark: {', '.join(below)}.")
        if self.coaching:
            reasons.append(f"The trainer {' and '.join(self.coaching)}, so it does not count.")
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
        note = "Decisions are scored by what the trainee could know, not by how a drive turned out."
        return [
            Sheet("Score", note, ("Skill", "Points of 100", "Pass mark"), skills),
            Sheet("Points lost", "", ("Time", "Mistake", "What happened", "Points"), findings, 3),
            self.sheet,
        ]


def coaching_of(shift: RecordedShift, score: Score) -> tuple[str, ...]:
    """How the trainer made the drill easier than its script, if at all. Stopping a drill does not
    void a grave mistake that was made before."""
    if (log := shift.drill_log) is None:
        return ()
    done = {
        "started it from the editor": shift.header.drill and shift.header.drill.tried_out,
        "skipped an alarm": log.skipped,
        "went back": log.rewinds > 0,
        "stopped the drill early": log.stopped and not score.critical_faults,
        "eased the drill": log.eased and not (log.skipped or log.stopped),
    }
    return tuple(what for what in done if done[what])


def open_with_debrief(path: Path) -> Review:
    """Open any shift for review. That of a drill is a `Debrief`."""
    report("Reading the shift")
    shift = read_shift(path)
    review, log = review_of(shift), shift.drill_log
    if log is None:
        return review
    report("Playing the drill on the automatic desk")
    replay = review.replay
    policy, vehicles = replay.scenario.settings.dispatch.policy, len(shift.header.start.places)
    automatic = what_if(replay, policy, vehicles, list(map(_without_story, log.script)))
    score, own = score_shift(shift, replay.closure_scenarios), review.summary["Recorded"]
    if any(finding.fault is Fault.DROPPED for finding in score.findings):
        own = own | dict.fromkeys(_FLATTERED, "–")
    # A trainee can open the replay of a running drill, and must not read what is in store.
    notes = log.notes if log.ended or not is_unfinished(path) else ()
    bookmarks = dict(shift.bookmarks)
    for note in notes:
        if (text := f"Trainer: {note.text}") not in (earlier := bookmarks.get(note.at_s, "")):
            bookmarks[note.at_s] = f"{earlier} · {text}" if earlier else text
    return Debrief(
        path,
        replay,
        bookmarks,
        {"You": own, "Automatic": summary_of(automatic)},
        automatic,
        score=score,
        trainee=shift.operator,
        notes=notes,
        coaching=coaching_of(shift, score),
    )


def _without_story(timed: TimedCommand) -> TimedCommand:
    """Strip an alarm of its story, since the automatic desk makes no calls."""
    if isinstance(timed.command, RaiseAlarm):
        return replace(timed, command=replace(timed.command, story=None))
    return timed
