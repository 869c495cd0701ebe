"""Starting a shift of whichever kind its setup asks for."""

from typing import TYPE_CHECKING, cast

from dispatchdesk.client.messages import ShiftHost
from dispatchdesk.control.simulated_shift import SimulatedShift
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.training.drill_shift import DrillShift

if TYPE_CHECKING:
    from dispatchdesk.remote.window.joined_shift import JoinedSetup


def start_shift(setup: ShiftSetup, speed: float) -> ShiftHost:
    """Start a simulation, a drill or a live shift. `speed` applies to a simulation only."""
    recorded = RecordedSetup.of(setup)
    if recorded.is_joined:
        return cast("JoinedSetup", setup).host
    if recorded.live:
        from dispatchdesk.live.setup import LiveSetup  # the feeds' libraries are slow to load
        from dispatchdesk.live.shift_thread import LiveShiftThread

        assert isinstance(setup, LiveSetup), "a live shift is resumed through LiveOptions"
        return LiveShiftThread(setup)
    return DrillShift(recorded) if recorded.drill else SimulatedShift(setup, speed)
