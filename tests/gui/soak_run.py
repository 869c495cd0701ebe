"""A restless operator, who uses the real window at random while the solver is killed."""

import random
from collections import Counter
from contextlib import suppress

import psutil
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QInputDialog

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.dispatch import commands as c
from dispatchdesk.dispatch import events as e
from dispatchdesk.gui.workspace import VIEWS
from dispatchdesk.shifts.format import decode_event
from dispatchdesk.shifts.read import read_shift
from tests.gui import hands

# These would stop the clock, end the shift, or ask for a file.
_LEFT_ALONE = ("Pause", "Slower", "Random alarms", "Take over", "Watch", "Start", "Save", "Delete")
_LEFT_ALONE += ("Open", "New", "Drill", "Run", "Edit")


class Operator:
    def __init__(self, window, seed):
        self.window, self._random = window, random.Random(seed)
        self.shift_model = window.workspace.desk.shift_model
        self.done, self.seen = Counter(), Counter()
        self.shift_model.happened.connect(lambda event: self.seen.update([type(event)]))

    def act(self):
        acts = {
            self._use_the_menu: 30,
            self._click_the_map: 8,
            self._look_around: 8,
            self._change_the_view: 6,
            self._change_the_policy: 1,
            self._tidy_up: 4,
            self._close_a_road: 0.3,
            self._kill_the_solver: 0.5,
        }
        (act,) = self._random.choices(list(acts), list(acts.values()))
        act()
        self.done[act.__name__.strip("_").replace("_", " ")] += 1
        QTest.qWait(150)
        self._answer_dialogs()

    def finish(self):
        """Lets every alarm be cleared, and gives the events that the shift file holds by kind."""
        self.window.show_view("Desk")
        self.shift_model.execute(c.Adjust(random_alarms=False))
        while self.shift_model.state.alarms:
            self._tidy_up()
            QTest.qWait(500)
        self.shift_model.playback.paused = True
        self.shift_model.journal.commit(now=True)
        return Counter(
            type(decode_event(event)) for event in read_shift(self.shift_model.journal.path).events
        )

    @property
    def lost_alarms(self):
        return self.seen[e.AlarmRaised] - self.seen[e.AlarmCleared] - self.seen[e.AlarmCancelled]

    def _use_the_menu(self):
        usable = [
            action
            for action in self.window.workspace.current.menu.actions()
            if action.isEnabled()
            and not (action.isSeparator() or action.menu() or action.text().startswith(_LEFT_ALONE))
        ]
        if usable:
            self._random.choice(usable).trigger()

    def _click_the_map(self):
        for canvas in self.window.workspace.current.maps[:1]:
            at = QPoint(*(self._random.randrange(side) for side in canvas.size().toTuple()))
            QTest.mouseClick(canvas.viewport(), hands.LEFT, pos=at)

    def _look_around(self):
        for canvas in self.window.workspace.current.maps[:1]:
            canvas.fit()
            canvas.zoom(self._random.choice([1, 2, 6, 20]))
        if self._random.random() < 0.1:
            self.window.menus.light.trigger()

    def _change_the_view(self):
        self.window.show_view(self._random.choice([*VIEWS, *["Desk"] * len(VIEWS)]))

    def _change_the_policy(self):
        self.shift_model.execute(c.Adjust(policy=self._random.choice(list(POLICIES))))

    def _close_a_road(self):
        segments = len(self.shift_model.scenario.street_map.network.segments)
        self.shift_model.execute(c.SetRoad(self._random.randrange(segments), True))

    def _tidy_up(self):
        self.shift_model.execute(c.Adjust(auto_dispatch=True, advice=False))
        for vehicle in list(self.shift_model.state.vehicles):
            self.shift_model.execute(c.SetService(vehicle.index, True))
        for segment in self.shift_model.state.closed[:1]:
            self.shift_model.execute(c.SetRoad(segment, False))

    def _kill_the_solver(self):
        if pid := self.shift_model.solver.worker.pid:
            with suppress(psutil.NoSuchProcess):
                psutil.Process(pid).kill()

    def _answer_dialogs(self):
        for dialog in self.window.findChildren(QDialog):
            if dialog.isVisible():
                (dialog.accept if isinstance(dialog, QInputDialog) else dialog.reject)()
        if popup := QApplication.activePopupWidget():
            popup.close()
