"""A restless operator, who uses the real window at random while the solver is killed."""

import random
from collections import Counter
from contextlib import suppress

import psutil
from PySide6.QtCore import QEvent, QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QInputDialog

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.client.requests import SaveClock
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.workspace import VIEWS
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.storage.format import decode_event
from dispatchdesk.shifts.storage.read import read_shift
from tests.gui import hands

# These would stop the clock, end the shift, or ask for a file.
_LEFT_ALONE = ("Pause", "Slower", "Random alarms", "Take over", "Watch", "Start", "Save", "Delete")
_LEFT_ALONE += ("Open", "New", "Drill", "Run", "Edit")


class Operator:
    def __init__(self, window, seed, pause_ms=150):
        self.window, self._random, self._pause_ms = window, random.Random(seed), pause_ms
        self.desk = window.workspace.desk
        self.shift_model = window.workspace.desk.shift_model
        self.done, self.seen = Counter(), Counter()
        self._panels, self._open, self.diversions = window.workspace.desk.panels, set(), 0
        self.shift_model.event_applied.connect(self._note)

    def act(self):
        acts = {
            self._use_the_menu: 30,
            self._click_the_map: 8,
            self._look_around: 8,
            self._change_the_view: 6,
            self._change_the_policy: 1,
            self._work_an_alarm: 8,
            self._add_a_note: 2,
            self._cancel_and_undo: 2,
            self._put_on_test: 1,
            self._divert: 2,
            self._give_a_break: 1,
            self._detach_a_panel: 1.5,
            self._check_an_hour: 0.5,
            self._tidy_up: 4,
            self._close_a_road: 0.3,
            self._kill_the_solver: 0.5,
        }
        (act,) = self._random.choices(list(acts), list(acts.values()))
        act()
        self.done[act.__name__.strip("_").replace("_", " ")] += 1
        self.wait(self._pause_ms)
        self._answer_dialogs()

    def finish(self):
        """Lets every alarm be cleared, and gives the events that the shift file holds by kind."""
        self.window.show_view("Desk")
        self.shift_model.submit(c.Adjust(random_alarms=False))
        latest_s = self.shift_model.now_s + 2 * 86_400
        while alarms := list(self.shift_model.state.alarms.values()):
            assert self.shift_model.now_s < latest_s, f"Never closed: {alarms}"
            for alarm in alarms:  # one that was reopened after its vehicle left waits for a person
                if alarm.arrived_s is not None and alarm.vehicle is None:
                    self.shift_model.submit(c.CancelAlarm(alarm.id, Resolution.USER_ERROR))
            self._tidy_up()
            self.wait(500)
        self.desk.playback.paused = True
        self.shift_model.submit(SaveClock())
        return Counter(
            type(decode_event(event)) for event in read_shift(self.shift_model.status.file).events
        )

    @property
    def lost_alarms(self):
        return len(self._open)

    def _note(self, event):
        self.seen[type(event)] += 1
        if isinstance(event, e.AlarmRaised | e.AlarmReopened):
            self._open.add(event.alarm)
            self._open.discard(getattr(event, "absorbs", None))
        elif isinstance(event, e.AlarmCleared | e.AlarmCancelled):
            self._open.remove(event.alarm)
        elif isinstance(event, e.VehicleRecalled):
            self.diversions += event.diverted

    def wait(self, milliseconds):
        """In an event loop, which unlike `qWait` lets other threads run Python meanwhile."""
        loop = QEventLoop()
        QTimer.singleShot(milliseconds, loop.quit)
        loop.exec()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def _pick_an_alarm(self):
        """On the desk, which comes to the front. With none open, one is raised."""
        self.window.show_view("Desk")
        if not self.shift_model.state.alarms:
            self._panels.alarm_actions.raise_at(self._any_building())
        if numbers := list(self.shift_model.state.alarms):
            self.shift_model.select(MapItem(ItemKind.ALARM, self._random.choice(numbers)))

    def _any_building(self):
        return self._random.randrange(len(self.shift_model.scenario.buildings))

    def _answer_the_prompt(self):
        answers = self._panels.prompt.list
        if answers.isVisible():
            QTest.keyClick(answers, str(1 + self._random.randrange(min(len(answers.rows), 9))))

    def _work_an_alarm(self):
        self._pick_an_alarm()
        for _ in range(self._random.randint(1, 4)):
            self._panels.alarm_actions.next_step.trigger()
            self._answer_the_prompt()

    def _add_a_note(self):
        self._pick_an_alarm()
        self._panels.card.note.setText(f"Note {self.done.total()}")
        QTest.keyClick(self._panels.card.note, Qt.Key.Key_Return)

    def _cancel_and_undo(self):
        self._pick_an_alarm()
        actions = self._panels.alarm_actions
        (actions.cancel if actions.cancel.isEnabled() else actions.close).trigger()
        self._answer_the_prompt()
        actions.undo.trigger()

    def _put_on_test(self):
        self.window.show_view("Desk")
        self.shift_model.select(MapItem(ItemKind.BUILDING, self._any_building()))
        self._panels.alarm_actions.on_test.trigger()
        self._answer_the_prompt()

    def _divert(self):
        """A vehicle that is on its way to another alarm, to a fire."""
        state, building = self.shift_model.state, self._any_building()
        if under_way := [v.index for v in state.vehicles if v.alarm is not None and v.route]:
            self.shift_model.submit(c.Adjust(auto_dispatch=False))
            self.shift_model.submit(c.RaiseAlarm(building, None, 1, type=AlarmType.FIRE))
            if number := state.unreached.get(building):
                self.shift_model.submit(c.Divert(number, self._random.choice(under_way)))
            self.shift_model.submit(c.Adjust(auto_dispatch=True))

    def _give_a_break(self):
        vehicle = self._random.choice(self.shift_model.state.vehicles)
        self.shift_model.submit(c.TakeBreak(vehicle.index, 1800.0))

    def _detach_a_panel(self):
        """Or put back the one that is out."""
        detacher = self.window.workspace.detacher
        if choices := detacher.choices():
            out = [title for title, is_out in choices.items() if is_out]
            detacher.set_detached(self._random.choice(out or list(choices)), not out)

    def _check_an_hour(self):
        self.window.show_view("Positions")
        view = self.window.workspace.current
        view.week_bar.slider.setValue(self._random.randrange(168))
        view.positions_model.check_by_simulation()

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
        self.shift_model.submit(c.Adjust(policy=self._random.choice(list(POLICIES))))

    def _close_a_road(self):
        segments = len(self.shift_model.scenario.street_map.network.segments)
        self.shift_model.submit(c.SetRoad(self._random.randrange(segments), True))

    def _tidy_up(self):
        self.shift_model.submit(c.Adjust(auto_dispatch=True, advice=False))
        for vehicle in list(self.shift_model.state.vehicles):
            self.shift_model.submit(c.SetService(vehicle.index, True))
        for segment in self.shift_model.state.closed[:1]:
            self.shift_model.submit(c.SetRoad(segment, False))

    def _kill_the_solver(self):
        if pid := self.desk.host.solver.worker.pid:
            with suppress(psutil.NoSuchProcess):
                psutil.Process(pid).kill()

    def _answer_dialogs(self):
        for dialog in self.window.findChildren(QDialog):
            if dialog.isVisible():
                (dialog.accept if isinstance(dialog, QInputDialog) else dialog.reject)()
        if popup := QApplication.activePopupWidget():
            popup.close()
