"""The record of a class: each trainee's attempts, and who is ready by the syllabus."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.dispatch.model.actors import name_key
from dispatchdesk.training.course import syllabus as syllabus_file
from dispatchdesk.training.course.attempts import Attempt, read_attempts
from dispatchdesk.training.course.rulings import (
    Rulings,
    SignOff,
    add_override,
    add_sign_off,
    read_rulings,
)
from dispatchdesk.training.course.syllabus import Requirement, Syllabus, read_syllabus
from dispatchdesk.training.drills.drill_file import Drill


@dataclass(frozen=True)
class Trainee:
    """One trainee's attempts at all drills."""

    name: str
    attempts: dict[str, list[Attempt]] = field(default_factory=dict)
    """The attempts for each drill title, the earliest first."""

    @property
    def every_attempt(self) -> list[Attempt]:
        every = (attempt for attempts in self.attempts.values() for attempt in attempts)
        return sorted(every, key=lambda attempt: attempt.begun)


@dataclass(frozen=True)
class ClassRecord:
    """The scored attempts of all trainees whose shift files are in one folder."""

    folder: Path
    attempts: list[Attempt]
    skipped: dict[Path, str]
    """Why each file that is not in the record was left out."""
    syllabus: Syllabus | None = None
    rulings: Rulings = field(default_factory=Rulings)

    @cached_property
    def trainees(self) -> list[Trainee]:
        overrides = {each.attempt: each for each in self.rulings.override}
        found: dict[str, Trainee] = {}
        for attempt in _titled(self.attempts, self._requirements):
            trainee = found.setdefault(name_key(attempt.trainee), Trainee(attempt.trainee))
            ruled = replace(attempt, override=overrides.get(attempt.key))
            trainee.attempts.setdefault(attempt.drill, []).append(ruled)
        return [found[key] for key in sorted(found)]

    @cached_property
    def required(self) -> list[str]:
        """The syllabus's drills. With none, those not optional that most of the class has tried."""
        if self.syllabus:
            return list(self._requirements)
        tried = Counter(
            drill
            for trainee in self.trainees
            for drill, attempts in trainee.attempts.items()
            if not all(each.info.optional for each in attempts)
        )
        return sorted(drill for drill in tried if 2 * tried[drill] > len(self.trainees))

    @cached_property
    def drills(self) -> list[str]:
        """The required drills, followed by all others that anyone has tried."""
        tried = {drill for trainee in self.trainees for drill in trainee.attempts}
        return [*self.required, *sorted(tried.difference(self.required))]

    @cached_property
    def _requirements(self) -> dict[str, Requirement]:
        return {each.drill.name: each for each in (self.syllabus.required if self.syllabus else ())}

    def needs_exam(self, drill: str) -> bool:
        return drill in self._requirements and self._requirements[drill].exam

    def counts(self, attempt: Attempt) -> bool:
        """Whether the attempt is neither practice nor a stand-in for an exam."""
        is_strict = attempt.info.exam or not self.needs_exam(attempt.drill)
        return attempt.override is not None or (is_strict and not attempt.coached)

    def latest(self, trainee: Trainee, drill: str) -> Attempt | None:
        """Return the latest attempt that counts, or else the latest of all."""
        attempts = trainee.attempts.get(drill, [])
        return next(reversed(list(filter(self.counts, attempts)) or attempts), None)

    def has_passed(self, trainee: Trainee, drill: str) -> bool:
        latest = self.latest(trainee, drill)
        return latest is not None and self.counts(latest) and latest.result == "passed"

    def to_pass(self, trainee: Trainee) -> list[str]:
        return [drill for drill in self.required if not self.has_passed(trainee, drill)]

    def is_ready(self, trainee: Trainee) -> bool:
        return bool(self.required) and not self.to_pass(trainee)

    def sign_off_of(self, trainee: Trainee) -> SignOff | None:
        """Return the trainee's sign-off, which holds only while they are ready."""
        own = (x for x in self.rulings.sign_off if name_key(x.trainee) == name_key(trainee.name))
        return next(reversed(list(own)), None) if self.is_ready(trainee) else None

    def trainee_named(self, name: str) -> Trainee | None:
        return next((x for x in self.trainees if name_key(x.name) == name_key(name)), None)

    def overriding(
        self, attempt: Attempt, passed: bool, reason: str, trainer: str
    ) -> "ClassRecord":
        """Store a trainer's result for an attempt, and return the record with it."""
        _check_is_another(trainer, attempt.trainee)
        return replace(
            self, rulings=add_override(self.folder, attempt.key, passed, reason, trainer)
        )

    def signing_off(self, trainee: Trainee, trainer: str) -> "ClassRecord":
        """Store that a trainer signs a ready trainee off, and return the record with that."""
        _check_is_another(trainer, trainee.name)
        if not self.is_ready(trainee):
            missing = some(self.to_pass(trainee)) or "a required drill"
            raise InputError(
                f"{trainee.name} has yet to pass {missing}. Sign off after that, or override a "
                "result first."
            )
        latest = (self.latest(trainee, drill) for drill in self.required)
        keys = tuple(each.key for each in latest if each)
        return replace(self, rulings=add_sign_off(self.folder, trainee.name, keys, trainer))


def _check_is_another(trainer: str, trainee: str) -> None:
    if name_key(trainer) == name_key(trainee):
        raise InputError(f"{trainee} cannot rule on their own work. Give the trainer's name.")


def read_class(folder: Path, syllabus: Path | None = None) -> ClassRecord:
    """Score every drill in and below a folder. The default syllabus is the folder's own, if any."""
    own = folder / syllabus_file.FILE_NAME
    course = read_syllabus(syllabus or own) if syllabus or own.is_file() else None
    rulings = read_rulings(folder)
    return ClassRecord(folder, *read_attempts(folder), course, rulings)


def is_attempt_at(attempt: Attempt, drill: Drill) -> bool:
    """Whether the attempt was at this very drill or a variant, and not at an edited copy."""
    info = attempt.info
    if info.fingerprint:
        return info.name == drill.name and info.fingerprint == drill.fingerprint
    return info.name == drill.name and info.alarms in (0, drill.alarms)


def _titled(attempts: list[Attempt], required: dict[str, Requirement]) -> list[Attempt]:
    """Tell drills of one title apart: by the syllabus, by their towns, and by their alarms."""
    others = [each for each in attempts if each.drill not in required]
    several_towns, sizes = len({each.town for each in others}) > 1, defaultdict(set)
    for each in others:
        if each.info.alarms and not each.coached:
            sizes[each.drill, each.town].add(each.info.alarms)

    def title(each: Attempt) -> str:
        if each.drill in required:
            if is_attempt_at(each, required[each.drill].drill):
                return each.drill
            return f"{each.drill} (another version, in {each.town})"
        known = sizes[each.drill, each.town]
        is_shorter = each.info.alarms in known and each.info.alarms < max(known)
        marks = [each.town] * several_towns + [count(each.info.alarms, "alarm")] * is_shorter
        return each.drill + "".join(f" ({mark})" for mark in marks)

    return [replace(each, drill=title(each)) for each in attempts]
