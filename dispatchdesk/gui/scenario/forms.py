"""The scenario editor's forms. Each field shows a value of the draft, and turns an edit into a new
draft.
"""

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from dispatchdesk.base.formats import units
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import label, quietly
from dispatchdesk.roads.osm.tags import ROAD_CLASSES
from dispatchdesk.scenario.editing.draft import Part, ScenarioDraft
from dispatchdesk.scenario.places import LOWEST_PRIORITY
from dispatchdesk.scenario.settings import (
    MINUTES_LIMIT,
    RATE_LIMIT_PER_DAY,
    VEHICLE_LIMIT,
    WEEKDAYS,
)

Field = QDoubleSpinBox | QLineEdit | QComboBox
_ORDERS = {"from the file": "", "day first": "dmy", "month first": "mdy"}
TIMES = {
    "typical": "With the delays, traffic and turnout of a typical town",
    "free-flow": "At the speed limit. Real drives in a city take two to three times as long",
}


class Form(QWidget):
    """A form whose fields are each bound to one value of a `ScenarioDraft`."""

    edited = Signal(object)
    """Emitted on an edit, with a function that turns the current draft into the new one."""

    def __init__(self) -> None:
        super().__init__()
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.fields: dict[str, Field] = {}
        self._readers: list[tuple[Field, Callable[[ScenarioDraft], Any]]] = []

    def bind(
        self,
        field: Field,
        read: Callable[[ScenarioDraft], Any],
        write: Callable[[ScenarioDraft, Any], ScenarioDraft],
    ) -> None:
        def changed(value: Any) -> None:
            self.edited.emit(
                lambda scenario_draft: (
                    scenario_draft
                    if value == read(scenario_draft)
                    else write(scenario_draft, value)
                )
            )

        if isinstance(field, QLineEdit):
            field.editingFinished.connect(lambda: changed(field.text().strip()))
        elif isinstance(field, QComboBox):
            field.textActivated.connect(changed)
        else:
            field.valueChanged.connect(changed)
        self.rows.addRow(label(field.accessibleName(), "muted"), field)
        self.fields[field.accessibleName()] = field
        self._readers.append((field, read))

    def show_scenario_draft(self, scenario_draft: ScenarioDraft) -> None:
        for field, read in self._readers:
            with quietly(field):
                if isinstance(field, QLineEdit):
                    field.setText(read(scenario_draft))
                elif isinstance(field, QComboBox):
                    field.setCurrentText(read(scenario_draft))
                else:
                    field.setValue(read(scenario_draft))


def _optional(name: str, high: float, suffix: str, unset: str, decimals: int = 0) -> QDoubleSpinBox:
    field = parts.number(name, 0, high, suffix, decimals)
    field.setSpecialValueText(unset)
    return field


class PointForm(Form):
    """The form for the building or site whose number is `index`."""

    def __init__(self, part: Part) -> None:
        super().__init__()
        self.index = 0

        def own(
            field: Field,
            name: str,
            shown: Callable[[Any], Any] = lambda v: v,
            kept: Callable[[Any], Any] = lambda v: v,
        ) -> None:
            self.bind(
                field,
                lambda e: shown(getattr(getattr(e, part), name)[self.index]),
                lambda e, value: e.with_point(part, self.index, **{name: kept(value)}),
            )

        own(parts.field("Name"), "names")
        if part == "sites":
            own(parts.number("Capacity", 1, VEHICLE_LIMIT), "capacity")
            own(parts.number("Cost", 0, 1e9, decimals=2), "cost")
            return
        own(parts.field("Address"), "addresses")
        own(parts.field("Account"), "accounts")
        limit = _optional("Limit", MINUTES_LIMIT, " min", "the scenario's", 1)
        own(
            limit,
            "own_limit_s",
            lambda s: 0 if math.isnan(s) else s / 60,
            lambda m: 60 * m or math.nan,
        )
        own(parts.number("Priority", 1, LOWEST_PRIORITY), "priority")
        own(parts.number("Weight", 0, 1e9, decimals=2), "weight")


def _setting(form: Form, field: Field, section: str, key: str) -> None:
    form.bind(
        field,
        lambda e: getattr(e.settings if section == "top" else getattr(e.settings, section), key),
        lambda e, value: e.with_settings(**{section: {key: value}}),
    )


def general_form() -> Form:
    form = Form()
    _setting(form, parts.field("Name"), "top", "name")
    _setting(form, parts.field("Time zone"), "top", "timezone")
    _setting(form, parts.number("Limit", 0.1, MINUTES_LIMIT, " min", 1), "buildings", "limit_min")
    _setting(
        form, parts.number("Alarms a day", 0, RATE_LIMIT_PER_DAY, decimals=1), "alarms", "per_day"
    )
    _setting(
        form, parts.number("Inspection", 0, MINUTES_LIMIT, " min", 1), "alarms", "inspection_min"
    )
    form.bind(
        parts.choice("Dates in histories", dict.fromkeys(_ORDERS, "")),
        lambda e: next(
            text for text, order in _ORDERS.items() if order == e.settings.alarms.date_order
        ),
        lambda e, text: e.with_settings(alarms={"date_order": _ORDERS[text]}),
    )
    return form


class DrivingForm(Form):
    """The kind of driving times, the turnout, the sirens, and when a simulated shift begins."""

    def __init__(self) -> None:
        super().__init__()
        self._times = parts.choice("Times", TIMES)
        self.bind(
            self._times,
            lambda e: e.settings.driving.kind,
            lambda e, kind: e.with_driving(e.settings.driving.unfitted(kind)),
        )
        self._statement = label(role="small", wrap=True)
        self.rows.addRow(self._statement)
        siren = parts.field("Siren speeds", "none; or 1.3, 1.1")
        self._unless_free_flow = (
            parts.number("Turnout, parked", 0, 1800, " s"),
            parts.number("Turnout, driving", 0, 1800, " s"),
            siren,
        )
        _setting(self, self._unless_free_flow[0], "driving", "turnout_s")
        _setting(self, self._unless_free_flow[1], "driving", "moving_turnout_s")
        self.bind(
            siren,
            lambda e: ", ".join(f"{speed:g}" for speed in e.settings.driving.siren_speeds),
            lambda e, text: e.with_settings(
                driving={"siren_speeds": text.replace(",", " ").split()}
            ),
        )
        hint = "How many times as fast a vehicle drives to an alarm of priority 1, 2 and so on."
        self.rows.addRow(label(hint, "small", wrap=True))
        self.bind(
            parts.choice("Shifts begin on", dict.fromkeys(map(str.title, WEEKDAYS), "")),
            lambda e: e.settings.alarms.start_day.title(),
            lambda e, day: e.with_settings(alarms={"start_day": day.lower()}),
        )
        _setting(self, parts.number("At hour", 0, 23.9, decimals=1), "alarms", "start_hour")

    def show_scenario_draft(self, scenario_draft: ScenarioDraft) -> None:
        driving = scenario_draft.settings.driving
        self._times.removeItem(len(TIMES))  # only a fit makes times fitted
        self._times.addItems([] if driving.kind in TIMES else [driving.kind])
        self._statement.setText(driving.statement)
        for field in self._unless_free_flow:
            field.setEnabled(not driving.free_flow)
        super().show_scenario_draft(scenario_draft)


def speeds_form() -> Form:
    unit_kph, symbol = units().length_m / 1000, units().speed_symbol

    def write(scenario_draft: ScenarioDraft, name: str, speed: float) -> ScenarioDraft:
        speeds = scenario_draft.settings.roads.speeds_kph | {name: round(speed * unit_kph, 1)}
        return scenario_draft.with_settings(
            roads={"speeds_kph": {k: v for k, v in speeds.items() if v}}
        )

    form = Form()
    for name in ROAD_CLASSES:
        form.bind(
            _optional(name.replace("_", " "), int(200 / unit_kph), f" {symbol}", "as posted"),
            lambda e, name=name: e.settings.roads.speeds_kph.get(name, 0) / unit_kph,  # type: ignore[misc]
            lambda e, speed, name=name: write(e, name, speed),  # type: ignore[misc]
        )
    return form


class FleetForm(Form):
    """The size of the fleet, and one vehicle at a time."""

    def __init__(self) -> None:
        super().__init__()
        self.bind(
            parts.number("Vehicles", 1, VEHICLE_LIMIT),
            lambda e: e.settings.fleet.vehicles,
            self._resize,
        )
        self._vehicle = 0
        self.which = parts.choice("Vehicle", {})
        self.which.activated.connect(self._choose)
        self.rows.addRow(label("Vehicle", "muted"), self.which)
        self._own(parts.field("Name", "optional"), "names")
        self._own(parts.field("Works", "always; or 06:00-18:00"), "hours")
        self._own(parts.field("Breaks", "none; or 12:00-12:30"), "breaks")
        self.rows.addRow(parts.heading("All vehicles"))
        self.bind(
            parts.field("Homes", "solved; or site ids"),
            lambda e: ", ".join(e.settings.fleet.homes),
            lambda e, text: e.with_settings(fleet={"homes": text.replace(",", " ").split()}),
        )
        _setting(self, _optional("Rest", MINUTES_LIMIT, " min", "none"), "fleet", "rest_min")
        hint = "The least time between two orders to one crew to wait at another site."
        self.rows.addRow(label(hint, "small", wrap=True))

    def show_scenario_draft(self, scenario_draft: ScenarioDraft) -> None:
        size = scenario_draft.settings.fleet.vehicles
        self._vehicle = min(self._vehicle, size - 1)
        if self.which.count() != size:
            self.which.clear()
            self.which.addItems([vehicle_name(index) for index in range(size)])
        self.which.setCurrentIndex(self._vehicle)
        super().show_scenario_draft(scenario_draft)

    def _choose(self, vehicle: int) -> None:
        self._vehicle = vehicle
        self.edited.emit(lambda scenario_draft: scenario_draft)

    @staticmethod
    def _resize(scenario_draft: ScenarioDraft, size: float) -> ScenarioDraft:
        fleet, n = scenario_draft.settings.fleet, int(size)
        homes = fleet.homes[:n] if len(fleet.homes) >= n else ()
        return scenario_draft.with_settings(
            fleet={
                "vehicles": n,
                "homes": homes,
                "names": fleet.names[:n],
                "hours": fleet.hours[:n],
                "breaks": fleet.breaks[:n],
            }
        )

    def _own(self, field: Field, key: str) -> None:
        def listed(scenario_draft: ScenarioDraft) -> list[str]:
            fleet = scenario_draft.settings.fleet
            return [*getattr(fleet, key), *[""] * fleet.vehicles][: fleet.vehicles]

        def write(scenario_draft: ScenarioDraft, text: str) -> ScenarioDraft:
            values = listed(scenario_draft)
            values[self._vehicle] = text
            return scenario_draft.with_settings(fleet={key: values if any(values) else []})

        self.bind(field, lambda scenario_draft: listed(scenario_draft)[self._vehicle], write)
