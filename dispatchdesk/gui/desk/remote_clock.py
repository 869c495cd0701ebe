"""The clock of a simulated shift, as the clock bar reads and sets it."""

from dispatchdesk.client.messages import ClockStatus
from dispatchdesk.client.requests import SetPaused, SetSpeed
from dispatchdesk.gui.shift.running_model import RunningShiftModel


class RemoteClock:
    """Reads the pause and the speed from the shift's status, and changes them by requests."""

    def __init__(self, shift_model: RunningShiftModel) -> None:
        self._shift_model = shift_model

    @property
    def status(self) -> ClockStatus:
        clock = self._shift_model.status.clock
        assert clock, "a live shift has no clock to set"
        return clock

    @property
    def paused(self) -> bool:
        return self.status.paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._shift_model.submit(SetPaused(paused))

    @property
    def speed(self) -> float:
        return self.status.speed

    @speed.setter
    def speed(self, speed: float) -> None:
        self._shift_model.submit(SetSpeed(speed))
