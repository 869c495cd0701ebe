"""The results of a class, from a folder of shift files. No file is changed."""

import os
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from dispatchdesk.base.cache import digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.shifts.storage.format import unpack_scenario
from dispatchdesk.shifts.storage.read import RecordedShift, damage_reported, read_header, read_shift
from dispatchdesk.tasks.progress import report
from dispatchdesk.training.scoring.debrief import coaching_of
from dispatchdesk.training.scoring.judge import score_shift
from dispatchdesk.training.scoring.score import Score

FILE_LIMIT = 20_000
NO_NAME = "(no name)"
_BESIDE_A_SHIFT = ("-wal", "-shm", ".lock", ".open")
_SCENARIOS_KEPT = 8


class FilesRead(NamedTuple):
    """A report of progress."""

    done: int
    total: int

    def __str__(self) -> str:
        return f"Reading file {self.done + 1:,} of {self.total:,}"


@dataclass(frozen=True)
class Attempt:
    """One trainee's go at one drill."""

    path: Path
    trainee: str
    drill: str
    """The drill's title, with its town added if the record covers several towns."""
    town: str
    optional: bool
    begun: datetime
    variant: int
    hints: bool
    """Whether hints were on at any time during the attempt."""
    coached: bool
    score: Score
    console: bool = False
    """Whether the trainer's console, which shows the answers, was open."""
    alarms: int = 0
    """The number of alarms in the drill's script, or 0 if that is not known."""

    @property
    def result(self) -> str:
        return "practice" if self.coached else "passed" if self.score.passed else "failed"


@dataclass(frozen=True)
class Trainee:
    """One trainee's attempts at all drills."""

    name: str
    attempts: dict[str, list[Attempt]] = field(default_factory=dict)
    """The attempts for each drill title, the earliest first."""

    def latest(self, drill: str) -> Attempt | None:
        """The attempt that counts: the latest, leaving out practice unless there is no other."""
        attempts = self.attempts.get(drill, [])
        return next(reversed([each for each in attempts if not each.coached] or attempts), None)

    def has_passed(self, drill: str) -> bool:
        return (latest := self.latest(drill)) is not None and latest.result == "passed"

    @property
    def every_attempt(self) -> list[Attempt]:
        every = (attempt for attempts in self.attempts.values() for attempt in attempts)
        return sorted(every, key=lambda attempt: attempt.begun)


@dataclass(frozen=True)
class ClassRecord:
    """The scored attempts of all trainees whose shift files are in one folder."""

    folder: Path
    trainees: list[Trainee]
    drills: list[str]
    required: list[str]
    """The drills that are not optional."""
    skipped: dict[Path, str]
    """Why each file that is not in the record was left out."""

    def is_ready(self, trainee: Trainee) -> bool:
        """Whether the trainee has passed every required drill that anyone has tried."""
        return bool(self.required) and all(map(trainee.has_passed, self.required))


def read_class(folder: Path) -> ClassRecord:
    """Score every drill in a folder and the folders within it."""
    paths, skipped = _files_in(folder), dict[Path, str]()
    furthest: dict[str, tuple[tuple[int, int], Attempt]] = {}

    @lru_cache(_SCENARIOS_KEPT)
    def scenarios_of(packed: bytes) -> ClosureScenarios:
        return ClosureScenarios(unpack_scenario([packed], ""))

    for done, path in enumerate(paths):
        report(FilesRead(done, len(paths)))
        try:
            shift = _read_drill(path)
            with damage_reported(path):
                attempt = _attempt_of(shift, scenarios_of(shift.packed_scenario))
        except InputError as error:
            skipped[path] = str(error).removeprefix(f"{path}: ")
            continue
        log = shift.drill_log
        key = (log and log.attempt) or digest(shift.header.begun, b"".join(shift.events).hex())
        both = [((log.rewinds if log else 0, len(shift.events)), attempt)]
        if key in furthest:
            both = sorted((furthest[key], *both), key=lambda pair: pair[0], reverse=True)
            kept = both[0][1].path.relative_to(folder)
            skipped[both[1][1].path] = f"it is a copy or an earlier part of {kept}."
        furthest[key] = both[0]
    attempts = sorted((attempt for _, attempt in furthest.values()), key=lambda each: each.begun)
    if len({attempt.town for attempt in attempts}) > 1:
        attempts = [replace(each, drill=f"{each.drill} ({each.town})") for each in attempts]
    attempts = _told_apart(attempts)
    trainees: dict[str, Trainee] = {}
    for attempt in attempts:
        key = unicodedata.normalize("NFC", attempt.trainee).casefold()
        trainee = trainees.setdefault(key, Trainee(attempt.trainee))
        trainee.attempts.setdefault(attempt.drill, []).append(attempt)
    drills = sorted({attempt.drill for attempt in attempts})
    required = sorted({attempt.drill for attempt in attempts if not attempt.optional})
    by_name = [trainees[key] for key in sorted(trainees)]
    return ClassRecord(folder, by_name, drills, required, skipped)


def _told_apart(attempts: list[Attempt]) -> list[Attempt]:
    """Add the number of alarms to the title of a shortened drill, to tell it from the full one."""
    sizes: dict[str, set[int]] = defaultdict(set)
    for each in attempts:
        if each.alarms and not each.coached:
            sizes[each.drill].add(each.alarms)
    return [
        replace(each, drill=f"{each.drill} ({count(each.alarms, 'alarm')})")
        if len(known := sizes[each.drill]) > 1 and each.alarms in known - {max(known)}
        else each
        for each in attempts
    ]


def _files_in(folder: Path) -> list[Path]:
    if not folder.is_dir() or not os.access(folder, os.R_OK):
        raise InputError(f"{folder}: it is not a folder that can be read. Give one of shift files.")
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += (
            Path(parent, name)
            for name in names
            if not name.startswith(".") and not name.endswith(_BESIDE_A_SHIFT)
        )
        if len(found) > FILE_LIMIT:
            raise InputError(
                f"{folder}: it holds more than the limit of {FILE_LIMIT:,} files. "
                "Put the class's shift files in a folder of their own."
            )
    return sorted(found)


def _read_drill(path: Path) -> RecordedShift:
    if read_header(path).drill is None:
        raise InputError("it is a shift, but not a drill.")
    if not (shift := read_shift(path)).end_s:
        raise InputError("its drill was never started.")
    return shift


def _attempt_of(shift: RecordedShift, closure_scenarios: ClosureScenarios) -> Attempt:
    header, score = shift.header, score_shift(shift, closure_scenarios)
    assert header.drill is not None
    return Attempt(
        shift.path,
        shift.operator or NO_NAME,
        header.drill.name,
        closure_scenarios[()].name,
        header.drill.optional,
        datetime.fromisoformat(header.begun),
        header.drill.variant,
        any(controls.advice for controls in shift.controls),
        bool(coaching_of(shift, score)),
        score,
        console=shift.drill_log is not None and shift.drill_log.console,
        alarms=header.drill.alarms,
    )
