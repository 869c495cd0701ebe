"""Pause, the time of day, and the speed."""

from typing import Protocol

from PySide6.QtWidgets import QWidget

from dispatchdesk.client.requests import SPEEDS
from dispatchdesk.dispatch.reporting.log_lines import clock, day
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, button, choice, label, quietly, row
from dispatchdesk.scenario.settings import WEEKDAYS


class Pace(Protocol):
    paused: bool
    speed: float


class ClockBar(QWidget):
    """Shows the shift's time and day, with controls for pause and playback speed."""

    def __init__(self, shift_model: ShiftModel, pace: Pace) -> None:
        super().__init__()
        self._pace = pace
        self.pause = Action(
            self, "Pause", self._pause, "Space", icon="pause", checked=False, hint="Pause or go on"
        )
        self.faster = Action(self, "Faster", lambda: self._step(1), "]")
        self.slower = Action(self, "Slower", lambda: self._step(-1), "[")
        self.time, self._day = label("00:00:00", "figure"), label(role="small")
        self.time.setFixedWidth(102)
        self._day.setMinimumWidth(44)
        self._speeds = sorted({*SPEEDS, pace.speed})
        self.speed = choice("Speed", {f"{speed:g}×": "" for speed in self._speeds})
        self.speed.setCurrentIndex(self._speeds.index(pace.speed))
        self.speed.currentIndexChanged.connect(self._set_speed)
        self.setLayout(row(button(self.pause), self.time, self._day, self.speed))
        self.follow(shift_model)

    def follow(self, shift_model: ShiftModel) -> None:
        self._shift_model = shift_model
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model, paused = self._shift_model, self._pace.paused
        self.time.setText(clock(shift_model.scenario, shift_model.now_s))
        number = day(shift_model.scenario, shift_model.now_s)
        first = WEEKDAYS.index(shift_model.scenario.settings.alarms.start_day)
        weekday = WEEKDAYS[(first + number - 1) % 7][:3].title()
        self._day.setText(f"{weekday}\n{'paused' if paused else f'day {number}'}")
        self.pause.setChecked(paused)
        if (speed := self._pace.speed) in self._speeds:  # a teammate may have changed it
            with quietly(self.speed):
                self.speed.setCurrentIndex(self._speeds.index(speed))
        self.pause.show_icon("play" if paused else "pause")

    def _pause(self, paused: bool) -> None:
        self._pace.paused = paused
        self._update()

    def _step(self, step: int) -> None:
        self.speed.setCurrentIndex(
            min(max(self.speed.currentIndex() + step, 0), len(self._speeds) - 1)
        )

    def _set_speed(self, index: int) -> None:
        self._pace.speed = self._speeds[index]
