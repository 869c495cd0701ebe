"""What a shift file holds about a drill beyond its events."""

import msgspec

from dispatchdesk.dispatch.model.commands import TimedCommand


class TrainerNote(msgspec.Struct, frozen=True):
    """A trainer's remark for the debrief, or the record of something that the trainer did."""

    at_s: float
    text: str


class DrillLog(msgspec.Struct, frozen=True):
    """A drill's script, with the trainer's notes and interventions."""

    script: list[TimedCommand]
    """The whole script, past and to come, with the trainer's changes."""
    attempt: str = ""
    """A random id of the attempt. Rewinding begins a new shift file with the same id."""
    notes: tuple[TrainerNote, ...] = ()
    rewinds: int = 0
    """How often the trainer has gone back."""
    eased: bool = False
    """Whether the trainer has skipped an alarm, or stopped the drill before its end."""
    stopped: bool = False
    """Whether the trainer stopped it. What was unfinished then is not held against the trainee."""
    ended: bool = False
    skipped: bool = False
    """Whether the trainer has taken an alarm out of the script. The debrief lists that as help."""
    console: bool = False
    """Whether the trainer's console has been open."""
    retried: bool = False
    """Whether it goes on from a moment of another attempt's debrief."""
