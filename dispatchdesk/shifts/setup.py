"""The setup of a shift that has a past, is a drill, or is live."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.incidents import IncidentLog
from dispatchdesk.shifts.storage.carry_over import CarryOver
from dispatchdesk.shifts.storage.drill_log import DrillLog
from dispatchdesk.shifts.storage.format import DrillInfo, LiveInfo


@dataclass(frozen=True)
class RecordedSetup(ShiftSetup):
    """A `ShiftSetup` together with what a shift file records about the shift so far."""

    drill: DrillInfo | None = None
    earlier_events: Sequence[bytes] = ()
    """The encoded events that have already happened."""
    resumed: Path | None = None
    """The file that already holds the earlier events. The shift goes on writing to it."""
    cues_before: int = 0
    """How many commands of the original script have already been played."""
    log: Sequence[LogLine] = ()
    """The log so far, oldest line first."""
    readiness: Sequence[tuple[float, float, float]] = ()
    """The chart of readiness so far: times, each with the readiness and the backup."""
    live: LiveInfo | None = None
    incidents: IncidentLog | None = None
    drill_log: DrillLog | None = None
    carried: CarryOver | None = None
    """The state that the earlier events start from, if it was carried over from another day."""

    is_joined: ClassVar[bool] = False
    """Whether the shift is running already, on a desk or in a class that the window has joined."""

    @staticmethod
    def of(setup: ShiftSetup) -> "RecordedSetup":
        """Return the setup itself, or for a fresh simulated shift a copy with no recorded past."""
        return setup if isinstance(setup, RecordedSetup) else RecordedSetup(**vars(setup))
