"""The form in which the user gives a roster's goal, rules and prices."""

from contextlib import suppress
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Panel, column, heading, labelled
from dispatchdesk.scenario.roster_gaps import vehicle_hours
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing import rules
from dispatchdesk.staffing.rules import Goal, HourPrices, RosterRules

HOUR_PRICE = "rosters/price"
_AS_NOW, _TARGET, _HOURS = "As punctual as now", "An on-time target", "Given hours"


def policy_choice(scenario: Scenario) -> QComboBox:
    """Return a list of the policies, with the scenario's chosen. Each entry's data is its name."""
    box = parts.choice("Policy", {spec.title: spec.description for spec in POLICIES.values()})
    for index, name in enumerate(POLICIES):
        box.setItemData(index, name)
    box.setCurrentIndex(max(box.findData(scenario.settings.dispatch.policy), 0))
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(12)
    return box


def price_field(name: str, if_none: str) -> QDoubleSpinBox:
    field = parts.number(name, 0, rules.PRICE_LIMIT, "", 2)
    field.setSpecialValueText(if_none)
    return field


def keep_between_starts(
    field: QDoubleSpinBox | QLineEdit, preferences: Preferences, key: str
) -> None:
    """Fill a field from the preferences, and store each change there."""
    if isinstance(field, QLineEdit):
        field.setText(preferences.text(key) or field.text())
        field.editingFinished.connect(lambda: preferences.set(key, field.text()))
    else:
        with suppress(ValueError):
            field.setValue(float(preferences.text(key)))
        field.valueChanged.connect(partial(preferences.set, key))


class RosterForm(Panel):
    """Holds the terms of a search. Its getters raise InputError for text that cannot be read."""

    submitted = Signal()
    """Emitted when Enter is pressed in a text field."""
    edited = Signal()

    def __init__(self, scenario: Scenario, preferences: Preferences) -> None:
        super().__init__()
        self.aim = parts.choice(
            "Aim",
            {
                _AS_NOW: "The cheapest roster that is as punctual as the present one",
                _TARGET: "The cheapest roster that meets a target",
                _HOURS: "The most punctual roster for so many vehicle-hours a week",
            },
        )
        self.target = parts.number("On time", 1, 99.9, "%", 1)
        self.hours = parts.number("Hours a week", 1, 168 * rules.FLEET_LIMIT)
        self.policy = policy_choice(scenario)
        self.lengths = parts.field("Lengths, hours", "such as 8, 10, 12")
        self.starts = parts.field("Start times", "any hour")
        self.break_min = parts.number("Break", 0, rules.BREAK_LIMIT_MIN, " min")
        self.vehicles = parts.number("Most on duty", 1, rules.FLEET_LIMIT)
        self.floor_vehicles = parts.number("Fewest on duty", 0, rules.FLEET_LIMIT)
        self.floor_share = parts.number("Least on time", 0, 99, "%")
        self.floor_share.setSpecialValueText("aim less 15 points")
        self.prices = [
            price_field("Ordinary", "no price"),
            price_field("At night", "the same"),
            price_field("At weekends", "the same"),
        ]
        for field, hint in (
            (self.starts, "The hours at which a duty may begin, such as 6, 14, 22"),
            (self.break_min, f"In each duty of {rules.BREAK_FROM_H} hours or more"),
            (self.vehicles, "The vehicles that you have, or would buy"),
            (self.floor_share, "The floor: the on-time share that even the weakest hour must have"),
            (self.prices[1], f"From {rules.NIGHT_FROM_H}:00 to {rules.NIGHT_UNTIL_H}:00"),
        ):
            field.setToolTip(parts.tip(hint))
        self.lengths.setText(", ".join(map(str, RosterRules().lengths_h)))
        for field, value in (
            (self.target, 90),
            (self.hours, vehicle_hours(scenario.roster)),
            (self.break_min, RosterRules().break_s(scenario) / 60),
            (self.vehicles, scenario.vehicles),
            (self.floor_vehicles, 1),
        ):
            field.setValue(value)
        self._form = form = labelled(
            *(self.aim, self.target, self.hours, self.policy),
            *(self.lengths, self.starts, self.break_min),
            *(self.vehicles, self.floor_vehicles, self.floor_share, *self.prices),
        )
        for before, text in ((10, "Price of an hour"), (7, "In every hour"), (4, "Duties")):
            form.insertRow(before, column(8, heading(text), gap=0))
        title = parts.ElidedLabel("title")
        title.setText(f"A roster for {scenario.name}")
        self.setLayout(column(title, 4, form))
        if scenario.roster.round_the_clock:  # every vehicle in every hour cannot be bettered
            self.aim.setCurrentText(_TARGET)
        self.aim.currentTextChanged.connect(self._show_aim)
        for text_field in (self.lengths, self.starts):
            text_field.returnPressed.connect(self.submitted)
        for price, key in zip(
            self.prices, (HOUR_PRICE, "rosters/night", "rosters/weekend"), strict=True
        ):
            keep_between_starts(price, preferences, key)
        keep_between_starts(self.lengths, preferences, "rosters/lengths")
        keep_between_starts(self.starts, preferences, "rosters/starts")
        for number in self.findChildren(QDoubleSpinBox):
            number.valueChanged.connect(self.edited)
        for changed in (
            self.aim.activated,
            self.policy.activated,
            self.lengths.textEdited,
            self.starts.textEdited,
        ):
            changed.connect(self.edited)
        self._show_aim()

    def goal(self) -> Goal:
        aim = self.aim.currentText()
        if aim == _TARGET:
            return Goal(target=round(self.target.value() / 100, 3))
        return Goal(hours=self.hours.value()) if aim == _HOURS else Goal(as_now=True)

    def rules(self) -> RosterRules:
        return RosterRules(
            rules.parse_lengths(self.lengths.text()),
            rules.parse_starts(self.starts.text()),
            int(self.vehicles.value()),
            int(self.floor_vehicles.value()),
            self.floor_share.value() / 100 or None,
            int(self.break_min.value()),
            HourPrices(*(field.value() for field in self.prices)),
        )

    def take_typed_numbers(self) -> None:
        """Accept a number that is still being typed. A key's shortcut does not move the focus."""
        for field in self.findChildren(QDoubleSpinBox):
            field.interpretText()

    def aim_at(self, on_time_share: float) -> None:
        self.aim.setCurrentText(_TARGET)
        self.target.setValue(100 * on_time_share)

    def _show_aim(self) -> None:
        self._form.setRowVisible(self.target, self.aim.currentText() == _TARGET)
        self._form.setRowVisible(self.hours, self.aim.currentText() == _HOURS)
