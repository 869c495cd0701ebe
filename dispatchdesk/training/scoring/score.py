"""A drill's score: the skills, the faults, and how findings add up to points."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

TOTAL_MARK = 80.0
SKILL_MARK = 60.0


class Skill(Enum):
    """A scored skill, with its title and weight. `key` names it in a drill's pass marks."""

    REACTION = "Reaction", 20
    VEHICLE = "Choice of vehicle", 20
    PRIORITY = "Priorities", 15
    STEPS = "Steps followed", 15
    COVER = "Cover kept", 15
    RESOLUTION = "Right resolution", 15

    def __init__(self, title: str, weight: int) -> None:
        self.title, self.weight, self.key = title, weight, self.name.lower()


class Fault(Enum):
    """A kind of mistake that a trainee can make. The value is its title on screen."""

    SLOW = "Slow to send"
    FAR_VEHICLE = "Not the nearest vehicle"
    CANNOT_ENTER = "A vehicle that cannot enter"
    PRIORITY = "A lower priority first"
    MISSED_STEP = "A step left out"
    LATE_STEP = "A step done late"
    NO_COVER = "A gap in cover left open"
    WRONG_RESOLUTION = "The wrong resolution"
    NOT_CALLED_OFF = "A vehicle not called off"
    CUT_SHORT = "An inspection cut short"
    IGNORED = "An alarm never answered"
    DROPPED = "An alarm cancelled unchecked"
    LIFE_WAITED = "A threat to life kept waiting"
    RANG_DURESS = "Premises rung during a duress"
    NO_HELP = "Emergency services not called"
    UNFINISHED = "An unfinished drill"

    @property
    def is_critical(self) -> bool:
        """Whether it fails the drill whatever the points."""
        return self in _CRITICAL


_CRITICAL = (
    *(Fault.IGNORED, Fault.DROPPED, Fault.LIFE_WAITED),
    *(Fault.RANG_DURESS, Fault.NO_HELP, Fault.UNFINISHED),
)


class Finding(NamedTuple):
    """One mistake, with its moment in the shift and the points out of 100 that it cost."""

    at_s: float
    fault: Fault
    text: str
    points: float


@dataclass(frozen=True)
class Score:
    """The result of a drill: points for each skill, the mistakes, and the marks needed to pass."""

    skills: dict[Skill, float]
    """The points, from 0 to 100, for each skill that the drill called on."""
    findings: list[Finding]
    """The mistakes in time order. Their points and the total add up to 100."""
    pass_marks: Mapping[str, float]

    @property
    def total(self) -> float:
        return max(round(100 - sum(finding.points for finding in self.findings), 6), 0.0)

    def mark(self, skill: Skill | None = None) -> float:
        """The pass mark of a skill, or of the total."""
        if skill is None:
            return self.pass_marks.get("total", TOTAL_MARK)
        return self.pass_marks.get(skill.key, SKILL_MARK)

    @property
    def critical_faults(self) -> list[Fault]:
        return list(dict.fromkeys(f.fault for f in self.findings if f.fault.is_critical))

    @property
    def weak_skills(self) -> list[Skill]:
        """The skills whose points are below their pass marks."""
        return [skill for skill, points in self.skills.items() if points < self.mark(skill)]

    @property
    def failures(self) -> list[str]:
        """Why the drill is failed, the gravest reason first. Empty for a pass."""
        reasons = [fault.value for fault in self.critical_faults]
        reasons += [f"{skill.title} below {self.mark(skill):g}" for skill in self.weak_skills]
        return reasons + [f"Total below {self.mark():g}"] * (self.total < self.mark())

    @property
    def passed(self) -> bool:
        return not self.failures


def rounded_down(points: float) -> float:
    """Round points down to a tenth, so that a near miss never appears to reach the pass mark."""
    return math.floor(round(10 * points, 4)) / 10


def points_text(points: float) -> str:
    return f"{rounded_down(points):g}"


class Ledger:
    """Counts the decisions that each skill was needed for, and what was lost on them.

    A decision is any hashable name, such as an alarm's number. All of a skill's decisions weigh the
    same, and none can lose more than its own worth.
    """

    def __init__(self) -> None:
        self._lost: dict[Skill, dict[Hashable, float]] = defaultdict(dict)
        self._mistakes: list[tuple[float, Fault, str, dict[Skill, float]]] = []

    def count(self, skill: Skill, decision: Hashable) -> None:
        self._lost[skill].setdefault(decision, 0.0)

    def lose(
        self,
        at_s: float,
        fault: Fault,
        text: str,
        decisions: Iterable[tuple[Skill, Hashable]],
        share: float = 1.0,
    ) -> None:
        """Record a mistake that loses this share of each of these decisions."""
        shares: dict[Skill, float] = defaultdict(float)
        for skill, decision in decisions:
            before = self._lost[skill].get(decision, 0.0)
            self._lost[skill][decision] = min(before + share, 1.0)
            shares[skill] += self._lost[skill][decision] - before
        if len(titles := [skill.title for skill in Skill if shares.get(skill)]) > 1:
            text += f" It costs points in {', '.join(titles[:-1])} and {titles[-1]}."
        self._mistakes.append((at_s, fault, text, shares))

    def score(self, pass_marks: Mapping[str, float]) -> Score:
        lost = {skill: self._lost[skill] for skill in Skill if self._lost[skill]}
        weights = sum(skill.weight for skill in lost)
        worth = {skill: 100 * skill.weight / weights / len(lost[skill]) for skill in lost}
        findings = [
            Finding(at_s, fault, text, sum(worth[skill] * part for skill, part in shares.items()))
            for at_s, fault, text, shares in sorted(self._mistakes, key=lambda mistake: mistake[0])
        ]
        skills = {
            skill: round(100 - 100 * sum(shares.values()) / len(shares), 6)
            for skill, shares in lost.items()
        }
        return Score(skills, findings, pass_marks)
