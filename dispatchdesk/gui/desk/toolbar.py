"""The desk's controls."""

from functools import partial
from typing import Generic, TypeVar

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QSlider, QWidget

from dispatchdesk.allocation.policies import (
    MANUAL,
    POLICIES,
    has_dial,
    title_of,
)
from dispatchdesk.dispatch.model.commands import Adjust
from dispatchdesk.gui.desk.sound import Sounds
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.finder import Finder
from dispatchdesk.gui.widgets.parts import Action, Panel, button, label, quietly, row, switch
from dispatchdesk.gui.widgets.spec_choice import SpecChoice
from dispatchdesk.scenario.settings import RATE_LIMIT_PER_DAY

Clock = TypeVar("Clock", bound=QWidget)
_DIAL_STEPS = 10


class Toolbar(Panel, Generic[Clock]):
    """The desk's toolbar: a clock widget, the policy, the automation switches and the search."""

    def __init__(self, shift_model: RunningShiftModel, clock: Clock, sounds: Sounds) -> None:
        super().__init__(role="toolbar")
        self._shift_model = shift_model
        self.clock = clock
        self.policy = SpecChoice("Policy", POLICIES)
        self.policy.chosen.connect(self._set_policy)
        self.policy.setPlaceholderText(title_of(MANUAL))
        self.policy_menu = QMenu("Policy", self)
        for name, spec in POLICIES.items():
            self.policy_menu.addAction(
                Action(
                    self,
                    spec.title,
                    partial(self._set_policy, name),
                    checked=False,
                    hint=spec.description,
                )
            )
        self.dial = QSlider(Qt.Orientation.Horizontal)
        self.dial.setMaximum(_DIAL_STEPS)
        self.dial.setPageStep(1)
        self.dial.setTracking(False)
        self.dial.setFixedWidth(70)
        self.dial.setAccessibleName("Dial, from move rarely to best response")
        self.dial.setToolTip(parts.tip("Left: move rarely. Right: best response."))
        self.dial.valueChanged.connect(
            lambda step: shift_model.submit(Adjust(dial=step / _DIAL_STEPS))
        )
        self._dial = Panel(
            row(label("move\nrarely", "small"), self.dial, label("best\nresponse", "small"), gap=3),
            "",
        )
        self.rate = parts.number("Random alarms a day", 0, RATE_LIMIT_PER_DAY, " a day")
        self.rate.setSingleStep(25)
        self.rate.valueChanged.connect(lambda rate: shift_model.submit(Adjust(alarms_per_day=rate)))
        scenario = shift_model.scenario
        self.finder = Finder(
            scenario.buildings, "Find a building, street or place", scenario.street_map
        )
        self.find_building = Action(
            self, "Find, or raise an alarm at…", self.finder.setFocus, "Ctrl+F"
        )

        shift_model.message.connect(self._show_anew)  # a refused change has moved its control

        def toggle(text: str, control: str, key: str, hint: str) -> Action:
            def adjust(on: bool) -> None:
                shift_model.submit(replace(Adjust(), **{control: on}))

            return Action(self, text, adjust, key, checked=False, hint=hint)

        self.auto_dispatch = toggle(
            "Auto-dispatch",
            "auto_dispatch",
            "Ctrl+Shift+D",
            "Send the nearest idle vehicle at once",
        )
        self.advice = toggle(
            "Advice", "advice", "Ctrl+Shift+A", "The policy's orders wait for you as proposals"
        )
        self.random_alarms = toggle(
            "Random alarms", "random_alarms", "Ctrl+R", "Let alarms come by themselves"
        )
        switches = [
            self.advice,
            self.auto_dispatch,
            *([self.random_alarms] if shift_model.mode.sandbox else []),
        ]
        random = Panel(row(switch(self.random_alarms), self.rate, 6), "")
        self.entries: list[QAction | QMenu] = [
            self.policy_menu,
            *switches,
            sounds.mute,
            self.find_building,
        ]
        self.setLayout(
            row(
                *(4, self.clock, 8, label("Policy", "muted"), self.policy, self._dial, 2),
                *(switch(self.advice), 6, switch(self.auto_dispatch), 6),
                *(random, self.finder, button(sounds.mute)),
                margin=5,
            )
        )
        random.setVisible(shift_model.mode.sandbox)
        self._shown: object = None
        shift_model.changed.connect(self._update)

    def _show_anew(self) -> None:
        self._shown = None

    def _set_policy(self, name: str, *_: object) -> None:
        self._shown = None
        words = f"{POLICIES[name].title}: {POLICIES[name].description}"
        self._shift_model.submit(Adjust(policy=name), partial(self._shift_model.inform, words))

    def _update(self) -> None:
        if (may := self._shift_model.may(Adjust)) != self.policy.isEnabled():
            for each in (
                self.policy,
                self.policy_menu,
                self._dial,
                self.advice,
                self.auto_dispatch,
            ):
                each.setEnabled(may)
        if (controls := self._shift_model.state.controls) is self._shown:
            return
        self._shown = controls
        with quietly(self.policy, self.dial, self.rate):
            self.policy.show_name(controls.policy)
            self.dial.setValue(round(controls.dial * _DIAL_STEPS))
            self.rate.setValue(controls.alarms_per_day)
        for action in self.policy_menu.actions():
            action.setChecked(action.text() == title_of(controls.policy))
        self._dial.setVisible(has_dial(controls.policy))
        self.auto_dispatch.setChecked(controls.auto_dispatch)
        self.advice.setChecked(controls.advice)
        self.random_alarms.setChecked(controls.random_alarms)
