"""A drill's score: the skills, the faults, and how what was lost becomes points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

TOTAL_MARK = 80.0
SKILL_MARK = 60.0
LEAST_ALARMS = 5
"""An alarm's share of the 100 points is the same as if a shorter drill had this many."""
MOST_POINTS = 50.0
"""No single finding costs more."""
_SKILL_FACTOR = 2


class Skill(Enum):
    """A scored skill. Its value names it in a drill file and in the class record."""

    REACTION = "reaction"
    VEHICLE = "vehicle"
    PRIORITY = "priority"
    STEPS = "steps"
    COVER = "cover"
    RESOLUTION = "resolution"

    @property
    def title(self) -> str:
        return _TITLES[self]


_TITLES = {
    Skill.REACTION: "Reaction",
    Skill.VEHICLE: "Choice of vehicle",
    Skill.PRIORITY: "Priorities",
    Skill.STEPS: "Calls and steps",
    Skill.COVER: "Cover kept",
    Skill.RESOLUTION: "Right resolution",
}


class Fault(Enum):
    """A kind of finding. The value is its title on screen."""

    SLOW = "Slow to send"
    FAR_VEHICLE = "Not the nearest vehicle"
    CANNOT_ENTER = "A vehicle that cannot enter"
    PRIORITY = "A lower priority first"
    NO_COVER = "Gaps in cover left open"
    NEEDLESS_VEHICLE = "A needless vehicle"
    NEEDLESS_ORDER = "A needless order"
    SECOND_THOUGHT = "A chance to do better"
    MISSED_STEP = "A step left out"
    LATE_STEP = "A step done late"
    MISORDERED = "Steps out of order"
    NEEDLESS_CALL = "A needless call"
    MISJUDGED = "A word misjudged"
    WRONG_RESOLUTION = "The wrong resolution"
    NOT_CALLED_OFF = "A vehicle not called off"
    CUT_SHORT = "An inspection cut short"
    IGNORED = "An alarm never answered"
    DROPPED = "An alarm cancelled unchecked"
    LIFE_WAITED = "A threat to life kept waiting"
    RANG_DURESS = "Premises rung during a duress"
    NO_HELP = "Emergency services not called"
    DISMISSED = "A real alarm closed as false"
    NOT_SHOWN = "The drill's skill never shown"
    UNFINISHED = "An unfinished drill"

    @property
    def is_critical(self) -> bool:
        """Whether it fails the drill whatever the points."""
        return self in _CRITICAL


_CRITICAL = (
    *(Fault.IGNORED, Fault.DROPPED, Fault.LIFE_WAITED, Fault.RANG_DURESS, Fault.NO_HELP),
    *(Fault.DISMISSED, Fault.NOT_SHOWN, Fault.UNFINISHED),
)


class Better(NamedTuple):
    """The best choice at a moment: a vehicle, and the building or else the site for it."""

    vehicle: int
    building: int | None
    site: int | None


class Finding(NamedTuple):
    """One mistake, with its moment in the shift and the points out of 100 that it cost."""

    at_s: float
    fault: Fault
    skill: Skill
    text: str
    points: float
    better: Better | None = None


@dataclass(frozen=True)
class Score:
    """The result of a drill: its mistakes, and the marks that are needed to pass."""

    findings: list[Finding]
    """The mistakes in time order."""
    tested: list[Skill]
    """The skills that the drill called on."""
    pass_marks: dict[str, float]

    @property
    def total(self) -> float:
        return _left(sum(finding.points for finding in self.findings))

    @property
    def skills(self) -> dict[Skill, float]:
        """For each tested skill, 100 less twice the points that were lost in it."""
        return {
            skill: _left(_SKILL_FACTOR * sum(f.points for f in self.findings if f.skill is skill))
            for skill in self.tested
        }

    @property
    def costliest(self) -> Finding | None:
        """The gravest or else the dearest mistake, preferring one that has a moment of its own."""
        timed = [f for f in self.findings if f.fault not in (Fault.NOT_SHOWN, Fault.UNFINISHED)]
        return max(
            timed or self.findings, key=lambda f: (f.fault.is_critical, f.points), default=None
        )

    def mark(self, skill: Skill | None = None) -> float:
        """The pass mark of a skill, or of the total."""
        if skill is None:
            return self.pass_marks.get("total", TOTAL_MARK)
        return self.pass_marks.get(skill.value, SKILL_MARK)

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


def _left(lost: float) -> float:
    return max(round(100.0 - lost, 6), 0.0)


def rounded_down(points: float) -> float:
    """Round points down to a tenth, so that a near miss never appears to reach the pass mark."""
    return math.floor(round(10 * points, 4)) / 10


def points_text(points: float) -> str:
    return f"{rounded_down(points):g}"


class Ledger:
    """Collects what was lost, and which skills were called on and shown.

    A loss is counted in shares: one share is 100 points divided by the alarms of the script. The
    trainee cannot change that number, so no action can dilute a loss.
    """

    def __init__(self, alarms: int) -> None:
        self.share = 100 / max(alarms, LEAST_ALARMS)
        self.tested, self.shown = set[Skill](), set[Skill]()
        self._findings: list[Finding] = []

    def lose(
        self,
        at_s: float,
        fault: Fault,
        skill: Skill,
        text: str,
        shares: float,
        better: Better | None = None,
    ) -> None:
        self.tested.add(skill)
        points = min(float(shares) * self.share, MOST_POINTS)
        self._findings.append(Finding(float(at_s), fault, skill, text, points, better))

    def score(self, pass_marks: Mapping[str, float]) -> Score:
        findings = sorted(self._findings, key=lambda finding: finding.at_s)
        tested = [skill for skill in Skill if skill in self.tested | self.shown]
        return Score(findings, tested, dict(pass_marks))
