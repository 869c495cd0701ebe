"""The form in which the user sets up a trial."""

import os
import re
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit

from dispatchdesk.allocation.policies import BASELINE, POLICIES, RECOMMENDED
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.commands import Command
from dispatchdesk.dispatch.simulation.alarm_file import DAY_LIMIT
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
from dispatchdesk.gui.widgets.fold import FoldButton
from dispatchdesk.gui.widgets.parts import Action, Panel, column, heading, label, labelled, row
from dispatchdesk.planning.desk_commands import commands_for
from dispatchdesk.planning.rounds.plan import RoundsPlan
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.trials.design import RUN_LIMIT, Prices, TrialDesign
from dispatchdesk.trials.executors import WORKER_LIMIT
from dispatchdesk.trials.presets import PRESETS

_OWN, _GENERATED, _FROM_FILE = "No", "Generated", "From a file…"
_ENGINE_ONLY = (
    "Normally the estimator does every run, and the engine confirms the answer. A trial with "
    "patrol rounds always runs on the engine."
)
_NO_ROUNDS = "No"
DEFAULT_TRIAL = TrialDesign(
    (BASELINE.name, RECOMMENDED.name), runs=10, days=7, find_fleet=True, sweep_dial=True, quick=True
)


class TrialForm(Panel):
    """The form for a trial's policies, fleets, alarms, runs and prices. Most of it folds away."""

    edited = Signal()
    """Emitted when a setting changes on which resuming an interrupted trial depends."""
    repriced = Signal()
    """Emitted when a price changes."""
    file_chosen = Signal(object)
    """Emitted with the path of a chosen alarm table, to be checked before `use_alarm_file`."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        self._scenario = scenario
        self.alarm_file: Path | None = None
        self.import_choices: ImportChoices | None = None
        about = {name: preset.about for name, preset in PRESETS.items()}
        self.preset = parts.choice(
            "Ready-made", {_OWN: "The trial that this form describes."} | about
        )
        self._about = label(role="small", wrap=True)
        self.policies = {name: QCheckBox(spec.title) for name, spec in POLICIES.items()}
        for name, box in self.policies.items():
            box.setToolTip(parts.tip(POLICIES[name].description))
        self.vehicles = parts.field("Vehicles", "such as 4, 5, 6")
        self.rates = parts.field("Alarms a day", "such as 100, 200")
        for listed in (self.vehicles, self.rates):
            listed.setToolTip(parts.tip(f"One number or several, {listed.placeholderText()}"))
        self.source = parts.choice(
            "Alarms", {_GENERATED: "", _FROM_FILE: "Your alarm history, or an alarm file"}
        )
        self.rounds = parts.choice(
            "Also with rounds",
            {_NO_ROUNDS: "Save rounds in Planning, to see here what patrolling costs."},
        )
        self.days = parts.number("Days a run", 1, DAY_LIMIT)
        self.runs = parts.number("Runs", 1, RUN_LIMIT)
        self.target = parts.number("On-time target", 1, 99.9, "%", 1)
        self.workers = parts.number("Processes", 1, WORKER_LIMIT)
        self.workers.setValue(min(os.cpu_count() or 1, 16))
        self.find_fleet = QCheckBox("Find the fleet that meets the target")
        self.sweep_dial = QCheckBox("Also try moving more and less often")
        self.vary_pace = QCheckBox("Also try drives 20% slower and quicker")
        self.price_fields = [
            parts.number(name, 0, 1e7, "", 2)
            for name in ("A km", "An hour on duty", "A late alarm")
        ]
        for price in self.price_fields:
            price.valueChanged.connect(self.repriced)
            price.setSpecialValueText("no price")
        self.compare_divert = QCheckBox("Also try diverting to urgent alarms")
        self.engine_only = QCheckBox("Run everything on the engine (slow)")
        self.engine_only.setToolTip(parts.tip(_ENGINE_ONLY))
        self._essentials = Panel(
            column(
                heading("Policies"),
                *self.policies.values(),
                8,
                heading("Fleet and alarms"),
                labelled(self.vehicles, self.rates, self.source),
            )
        )
        switches = (self.find_fleet, self.sweep_dial, self.vary_pace, self.compare_divert)
        numbers = (self.days, self.runs, self.target, self.workers)
        self._expert = Panel(
            column(
                labelled(self.preset, self.rounds, *numbers),
                self._about,
                *switches,
                self.engine_only,
            )
        )
        more = Panel(
            column(
                self._expert,
                8,
                heading("Your prices, in any currency"),
                labelled(*self.price_fields),
            )
        )
        more.hide()
        self.more = Action(self, "More settings", more.setVisible, checked=False)
        title = parts.ElidedLabel("title")
        title.setText(f"Trial on {scenario.name}")
        self.setLayout(
            column(title, 4, self._essentials, 4, row(FoldButton(self.more), None), more)
        )
        self._fill(DEFAULT_TRIAL)
        self.preset.textActivated.connect(self._choose_preset)
        self.source.textActivated.connect(self._choose_source)
        self.days.valueChanged.connect(self.edited)
        self.engine_only.toggled.connect(self.edited)

    def plan(self) -> TrialDesign:
        generated = self.alarm_file is None
        fleets = _numbers(self.vehicles)
        if not all(size.is_integer() for size in fleets):
            raise InputError("Vehicles: give whole numbers, such as 4, 5, 6.")
        return TrialDesign(
            policies=tuple(name for name, box in self.policies.items() if box.isChecked()),
            runs=int(self.runs.value()),
            days=self.days.value() if generated else None,
            vehicles=tuple(map(int, fleets)),
            alarms_per_day=_numbers(self.rates) if generated else (),
            target=round(self.target.value() / 100, 3),
            find_fleet=self.find_fleet.isChecked(),
            sweep_dial=self.sweep_dial.isChecked(),
            compare_divert=self.compare_divert.isChecked(),
            vary_pace=self.vary_pace.isChecked(),
            prices=self.prices,
            quick=not (self.engine_only.isChecked() or self.rounds.currentIndex() > 0),
        )

    def lock(self, locked: bool) -> None:
        """Disable the settings while a trial runs, except the prices, which need no new runs."""
        for part in (self._essentials, self._expert):
            part.setEnabled(not locked)

    @property
    def prices(self) -> Prices:
        km, hour, late_alarm = (field.value() for field in self.price_fields)
        return Prices(km=km, vehicle_hour=hour, late_alarm=late_alarm)

    def patrols(self) -> list[Command]:
        names = [self.rounds.currentText()] if self.rounds.currentIndex() else []
        return commands_for(names, self._scenario, drones=False)

    def showEvent(self, event: QShowEvent) -> None:
        """Reload the list of saved rounds. A damaged file is left for Planning to report."""
        super().showEvent(event)
        chosen, plans = self.rounds.currentText(), []
        with suppress(InputError):
            plans = PlanStore(self._scenario.source).read()
        while self.rounds.count() > 1:
            self.rounds.removeItem(1)
        self.rounds.addItems([plan.name for plan in plans if isinstance(plan, RoundsPlan)])
        self.rounds.setCurrentText(chosen)

    def scenario(self) -> Scenario:
        preset = PRESETS.get(self.preset.currentText())
        return preset.scenario_from(self._scenario) if preset else self._scenario

    def use_alarm_file(self, path: Path | None, choices: ImportChoices | None = None) -> None:
        """Share out this file's alarms among the runs, or with None generate alarms."""
        self.alarm_file, self.import_choices = path, choices
        self.source.removeItem(2)
        if path:
            self.source.addItem(path.name[:24])
        self.source.setCurrentIndex(2 if path else 0)
        for field in (self.rates, self.days):
            field.setEnabled(path is None)

    def _choose_source(self) -> None:
        if (index := self.source.currentIndex()) < 2:
            self.use_alarm_file(None)
        if index == 1:
            ask_for_file(self, "Alarm file", TABLES, self.file_chosen.emit)

    def _choose_preset(self, name: str) -> None:
        preset = PRESETS.get(name)
        self.use_alarm_file(None)
        self._fill(preset.plan_for(self._scenario) if preset else DEFAULT_TRIAL)
        self.edited.emit()

    def _fill(self, plan: TrialDesign) -> None:
        preset = PRESETS.get(self.preset.currentText())
        self._about.setText(preset.about if preset else "")
        self._about.setVisible(preset is not None)
        for name, box in self.policies.items():
            box.setChecked(name in plan.policies)
        rates = plan.alarms_per_day or (self._scenario.settings.alarms.per_day,)
        self.vehicles.setText(", ".join(map(str, plan.vehicles or (self._scenario.vehicles,))))
        self.rates.setText(", ".join(f"{rate:g}" for rate in rates))
        self.days.setValue(plan.days or 14)
        self.runs.setValue(plan.runs)
        self.target.setValue(100 * plan.target)
        self.find_fleet.setChecked(plan.find_fleet)
        self.sweep_dial.setChecked(plan.sweep_dial)
        self.vary_pace.setChecked(plan.vary_pace)
        self.compare_divert.setChecked(plan.compare_divert)
        self.engine_only.setChecked(not plan.quick)


def _numbers(field: QLineEdit) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in re.split(r"[,;\s]+", field.text()) if part)
    except ValueError:
        raise InputError(
            f"{field.accessibleName()}: give numbers with commas "
            f"between, {field.placeholderText()}."
        ) from None
