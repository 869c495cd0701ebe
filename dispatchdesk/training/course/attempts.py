"""Reads and scores the attempts at drills in a folder of shift files. No file is changed."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from dispatchdesk.base.cache import digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.shifts.storage.format import DrillInfo, unpack_scenario
from dispatchdesk.shifts.storage.locks import is_being_written
from dispatchdesk.shifts.storage.read import RecordedShift, damage_reported, read_header, read_shift
from dispatchdesk.tasks.progress import report
from dispatchdesk.training.course.rulings import Override
from dispatchdesk.training.scoring.debrief import coaching_of
from dispatchdesk.training.scoring.judge import score_shift
from dispatchdesk.training.scoring.score import Score

FILE_LIMIT = 20_000
NO_NAME = "(no name)"
_NO_ATTEMPTS = ("-wal", "-shm", ".lock", ".open", ".toml")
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

    key: str
    """The same for every copy of its file, so that a ruling can name it."""
    path: Path
    trainee: str
    drill: str
    """The drill's title, with whatever tells it from another drill of that title."""
    info: DrillInfo
    town: str
    begun: datetime
    hints: bool
    """Whether hints were on at any time during the attempt."""
    coached: bool
    console: bool
    """Whether the trainer's console, which shows the answers, was open."""
    score: Score
    override: Override | None = None

    @property
    def is_practice(self) -> bool:
        return self.coached and not self.override

    @property
    def result(self) -> str:
        passed = self.override.passed if self.override else self.score.passed
        return "practice" if self.is_practice else "passed" if passed else "failed"


def read_attempts(folder: Path) -> tuple[list[Attempt], dict[Path, str]]:
    """Return the attempts in and below a folder, earliest first, and why other files are not."""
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
                attempt = _attempt_of(shift, partial(scenarios_of, shift.packed_scenario))
        except InputError as error:
            skipped[path] = str(error).removeprefix(f"{path}: ")
            continue
        both = [((shift.drill_log.rewinds if shift.drill_log else 0, len(shift.events)), attempt)]
        if attempt.key in furthest:
            both = sorted((furthest[attempt.key], *both), key=lambda pair: pair[0], reverse=True)
            kept = both[0][1].path.relative_to(folder)
            skipped[both[1][1].path] = f"it is a copy or an earlier part of {kept}."
        furthest[attempt.key] = both[0]
    attempts = (own for _, each in furthest.values() for own in _for_each_member(each))
    return sorted(attempts, key=lambda each: each.begun), skipped


def read_attempt(path: Path) -> Attempt | None:
    """Return the attempt in one file, or None if the record would skip that file."""
    try:
        shift = _read_drill(path)
        with damage_reported(path):
            return _attempt_of(shift, cache(lambda: ClosureScenarios(shift.scenario())))
    except InputError:
        return None


def _for_each_member(attempt: Attempt) -> list[Attempt]:
    """Return a team's attempt once for each member, so that each can be ruled on separately."""
    members = enumerate(attempt.info.team)
    return [replace(attempt, key=f"{attempt.key}-{n}", trainee=name) for n, name in members] or [
        attempt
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
            if not name.startswith(".") and not name.endswith(_NO_ATTEMPTS)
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
    if is_being_written(path) and not (shift.drill_log and shift.drill_log.ended):
        raise InputError("its drill is still running.")
    return shift


def _attempt_of(shift: RecordedShift, scenarios: Callable[[], ClosureScenarios]) -> Attempt:
    header, log, score = shift.header, shift.drill_log, score_shift(shift, scenarios)
    assert header.drill is not None
    assert log is not None
    return Attempt(
        key=log.attempt or digest(header.begun, b"".join(shift.events).hex()),
        path=shift.path,
        trainee=header.drill.trainee if header.drill.exam else shift.operator or NO_NAME,
        drill=header.drill.name,
        info=header.drill,
        town=header.name or scenarios()[()].name,
        begun=datetime.fromisoformat(header.begun),
        hints=any(controls.advice for controls in shift.controls),
        coached=bool(coaching_of(shift, score)),
        console=log.console,
        score=score,
    )
