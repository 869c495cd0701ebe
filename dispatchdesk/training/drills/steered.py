"""Turning a drill that a trainer has steered back into a drill that can be saved."""

from collections.abc import Sequence

from msgspec import convert
from msgspec.structs import replace

from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.drill_log import DrillLog
from dispatchdesk.shifts.storage.format import DrillInfo
from dispatchdesk.training.drills.drill_file import Drill, PassMarks
from dispatchdesk.training.drills.loading import blank_drill, has_plain_fleet
from dispatchdesk.training.drills.script import events_of
from dispatchdesk.training.scoring.score import Skill

_STEERED = ", as steered"


def drill_as_steered(
    scenario: Scenario, homes: Sequence[int], info: DrillInfo, log: DrillLog
) -> Drill:
    """Return the drill with all that the trainer has improvised, delayed and skipped.

    A steered drill was made for one trainee, so the rest of the class need not pass it.
    """
    steered = bool(log.notes)
    return replace(
        blank_drill(scenario),
        name=info.name.removesuffix(_STEERED) + _STEERED if steered else info.name,
        optional=steered or info.optional,
        briefing=info.briefing,
        plain_fleet=has_plain_fleet(scenario),
        speed=info.speed,
        homes=tuple(scenario.sites.ids[home] for home in homes),
        pass_marks=convert(info.pass_marks, PassMarks),
        teaches=Skill(info.teaches) if info.teaches else None,
        event=events_of(log.script, scenario),
    )
