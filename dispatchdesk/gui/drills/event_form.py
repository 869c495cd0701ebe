"""The fields that describe one event of a drill. The editor and the trainer's console share it."""

from typing import Any

from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.drills.script import LOOKS
from dispatchdesk.gui.shift.display import RAISABLE
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.finder import Finder
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.drills.drill_file import DrillEvent
from dispatchdesk.training.drills.script import middle_of

_NOT_SCRIPTED = "not scripted"
_MESSAGE_LIMIT = 450


class EventForm(QWidget):
    """A form for one drill event, which shows only the fields that its kind needs."""

    def __init__(self, scenario: Scenario, when: QWidget) -> None:
        """`when` is the field for the event's time, which stands first."""
        super().__init__()
        self._scenario = scenario
        self.kind = parts.choice("What", {title: "" for title, _ in LOOKS.values()})
        self.alarm_type = parts.choice("Type", {kind.value: "" for kind in RAISABLE})
        self.how_many = parts.number("How many", 1, 100)
        self.how_many.setValue(4)
        unscripted = {_NOT_SCRIPTED: "With all three so, the alarm needs only a vehicle."}
        self.premises, self.keyholder, self.finds = (
            parts.choice(name, unscripted | {each.value: "" for each in kind})
            for name, kind in (("Premises", Reply), ("Keyholder", Reply), ("Crew finds", Scene))
        )
        self.vehicle = parts.choice(
            "Vehicle", {vehicle_name(index): "" for index in range(scenario.vehicles)}
        )
        self.note, self.finder = parts.field("Message"), Finder(scenario.buildings, "Building")
        self.note.setMaxLength(_MESSAGE_LIMIT)
        alarms = ("alarm", "burst")
        self._shown_for: dict[QWidget, tuple[str, ...]] = {
            self.alarm_type: alarms,
            self.how_many: ("burst",),
            **dict.fromkeys((self.premises, self.keyholder, self.finds), alarms),
            self.vehicle: ("breakdown", "repair"),
            self.note: ("say",),
            self.finder: (*alarms, "cancel"),
        }
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        for field in (when, self.kind, *self._shown_for):
            self._form.addRow(parts.label(field.accessibleName(), "muted"), field)
        self._story_suggested = False
        self.kind.currentIndexChanged.connect(self._show_fields)
        self.alarm_type.currentIndexChanged.connect(self._suggest_story)
        self.finds.activated.connect(self._keep_story)
        self._show_fields()

    @property
    def tool(self) -> str:
        """The kind of event, by its key in a drill file."""
        return list(LOOKS)[self.kind.currentIndex()]

    @property
    def needs_building(self) -> bool:
        return self.tool in self._shown_for[self.finder]

    @property
    def needs_road(self) -> bool:
        return self.tool in ("close", "reopen")

    def drill_event(self, at_min: float, place: int = 0) -> DrillEvent:
        """Return the event in the form. `place` is its building or road segment, if it
        needs one.
        """
        tool, what = self.tool, dict[str, Any]()
        if self.needs_road:
            what[tool] = middle_of(self._scenario, place)
        elif tool == "burst":
            what = {
                "burst": int(self.how_many.value()),
                "near": self._scenario.buildings.ids[place],
            }
        elif self.needs_building:
            what[tool] = self._scenario.buildings.ids[place]
        else:
            what[tool] = self.note.text() if tool == "say" else self.vehicle.currentText()
        if tool in self._shown_for[self.alarm_type]:
            what["type"] = AlarmType(self.alarm_type.currentText())
            what["premises"] = _chosen(self.premises, Reply)
            what["keyholder"] = _chosen(self.keyholder, Reply)
            what["finds"] = _chosen(self.finds, Scene)
        return DrillEvent(at_min, **what)

    def _suggest_story(self) -> None:
        """Preselect a real finding for a threat to life, and withdraw it for other alarm types."""
        grave = AlarmType(self.alarm_type.currentText()).threatens_life
        if grave and self.finds.currentText() == _NOT_SCRIPTED:
            self.finds.setCurrentText(Scene.REAL.value)
            self._story_suggested = True
        elif not grave and self._story_suggested:
            self.finds.setCurrentText(_NOT_SCRIPTED)
            self._story_suggested = False

    def _keep_story(self) -> None:
        self._story_suggested = False

    def _show_fields(self) -> None:
        for field, tools in self._shown_for.items():
            self._form.setRowVisible(field, self.tool in tools)


def _chosen(box: QComboBox, kind: type[Reply] | type[Scene]) -> Reply | Scene | None:
    return None if box.currentText() == _NOT_SCRIPTED else kind(box.currentText())
