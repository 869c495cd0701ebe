"""Moves Positions through the hours of the week, by hand or by itself."""

import numpy as np
from PySide6.QtCore import QObject, QTimer

from dispatchdesk.gui.positions.assessed_draft import has_roster
from dispatchdesk.gui.positions.positions_model import Pace, PositionsModel
from dispatchdesk.gui.widgets.parts import Action
from dispatchdesk.roads.driving.timing import WEEK_HOURS

_HOUR_MS = 250
_SETTLE_MS = 400


class WeekPlayer(QObject):
    """The actions that choose an hour, and the clock that plays the week.

    The clock waits for the next hour's estimate, so every frame shows that hour's own figures.
    """

    def __init__(self, positions_model: PositionsModel) -> None:
        super().__init__(positions_model)
        self._positions_model, scenario = positions_model, positions_model.scenario
        self.hours_differ = bool(
            not scenario.timing.free_flow
            or scenario.settings.alarms.by_hour
            or has_roster(scenario)
        )
        self.play = Action(self, "Play the week", self._play, "Space", icon="play", checked=False)
        self.all_week = Action(
            self,
            "All week",
            self._toggle_week,
            "W",
            checked=True,
            hint="Show the figures of the whole week, or go back to the last hour",
        )
        steps = (("Next hour", 1, "]"), ("Previous hour", -1, "["))
        steps_of_days = (("Next day", 24, "Ctrl+]"), ("Previous day", -24, "Ctrl+["))
        self.worst = Action(self, "Worst hour", self._go_to_worst, "Shift+W")
        self.commands = (
            self.play,
            *(
                Action(self, text, lambda by=by: self.step(by), key)
                for text, by, key in (*steps, *steps_of_days)
            ),
            self.worst,
            self.all_week,
        )
        for action in self.commands:
            action.setEnabled(self.hours_differ)
        self._last_hour = 0
        self._frame = QTimer(self, interval=_HOUR_MS, singleShot=True)
        self._frame.timeout.connect(self._advance)
        self._rest = QTimer(self, interval=_SETTLE_MS, singleShot=True)
        self._rest.timeout.connect(positions_model.settle)
        positions_model.estimates.answered.connect(self._advance)
        positions_model.changed.connect(self._update)

    def go_to(self, hour: int | None) -> None:
        """Show an hour. What is slow to compute waits until the user has stayed there a moment."""
        self._rest.start()
        self._positions_model.use_hour(hour, Pace.BROWSING)

    def step(self, hours: int) -> None:
        hour = self._positions_model.hour
        self.go_to(self._last_hour if hour is None else (hour + hours) % WEEK_HOURS)

    def pause(self) -> None:
        if self._positions_model.pace is Pace.PLAYING:
            self._positions_model.settle()

    def shut_down(self) -> None:
        self._positions_model.pace = Pace.AT_REST
        self._frame.stop()
        self._rest.stop()

    def _play(self, on: bool) -> None:
        if not on:
            self.pause()
            return
        self._rest.stop()
        self._positions_model.stop()
        hour = self._positions_model.hour
        self._show_frame(self._last_hour if hour is None else hour)

    def _show_frame(self, hour: int) -> None:
        self._frame.start()
        self._positions_model.use_hour(hour, Pace.PLAYING)

    def _advance(self) -> None:
        positions_model = self._positions_model
        if positions_model.pace is Pace.PLAYING and not self._frame.isActive():
            coming, estimates = positions_model.played_questions[1], positions_model.estimates
            if estimates.get(coming) or estimates.failure:
                self._show_frame(coming.hour or 0)

    def _toggle_week(self, on: bool) -> None:
        self.go_to(None if on else self._last_hour)

    def _worst_hour(self) -> int | None:
        week = self._positions_model.expected(self._positions_model.picture.week_question)
        known = week and not week.rough and np.isfinite(week.by_hour).any()
        return int(np.nanargmin(week.by_hour)) if week and known else None

    def _go_to_worst(self) -> None:
        self.go_to(self._worst_hour())

    def _update(self) -> None:
        hour, playing = self._positions_model.hour, self._positions_model.pace is Pace.PLAYING
        self._last_hour = self._last_hour if hour is None else hour
        self.all_week.setChecked(hour is None)
        self.worst.setEnabled(self.hours_differ and self._worst_hour() is not None)
        self.play.setChecked(playing)
        self.play.show_icon("pause" if playing else "play")
