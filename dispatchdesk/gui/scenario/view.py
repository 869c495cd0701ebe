"""The Scenario view: the editor."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMessageBox, QStackedWidget, QTabWidget

from dispatchdesk.allocation.positions.draft import UndoStack
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.calibration.sources import SourceKind
from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.scenario import forms
from dispatchdesk.gui.scenario.calibration_page import CalibrationPage
from dispatchdesk.gui.scenario.preview_map import PreviewMap
from dispatchdesk.gui.scenario.roster_page import RosterPage
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file, ask_to_confirm, ask_to_discard
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    column,
    heading,
    label,
    row,
)
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.scenario.editing.draft import Part, ScenarioDraft, save_draft
from dispatchdesk.scenario.editing.fleet_file import VEHICLES, read_fleet
from dispatchdesk.scenario.history.demand_fit import fit_demand
from dispatchdesk.scenario.history.read import HISTORY, AlarmHistory, history_from
from dispatchdesk.scenario.load import listed_sites, sample_names, scenario_path, scenario_stamps
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.named_positions import on_map
from dispatchdesk.tables.preview import ImportJob

_PARTS: dict[ItemKind, Part] = {ItemKind.BUILDING: "buildings", ItemKind.SITE: "sites"}
_TOOLS = {"Select and move": None, "Add buildings": ItemKind.BUILDING, "Add sites": ItemKind.SITE}


class ScenarioView(View):
    """Edits a scenario's buildings, sites and settings, with undo, and saves its file."""

    open_wanted = Signal(object)
    """Emitted with the scenario file's path when the user wants it on the desk."""
    saved = Signal(object)
    """Emitted with the file's path after saving. Other views have not read it again."""

    def __init__(self, scenario: Scenario) -> None:
        """`scenario` is as its file has it, with no overrides."""
        super().__init__("&Scenario")
        self._scenario = scenario
        self._source, self._is_sample = (
            scenario_path(scenario.source),
            scenario.source in sample_names(),
        )
        self._saved = ScenarioDraft(scenario.settings, scenario.buildings, scenario.sites)
        if scenario.settings.sites.car_parks:
            own = listed_sites(self._source, scenario.settings, scenario.street_map, [])
            self._saved = replace(self._saved, own_sites=own)
        self._history, self._stamps = UndoStack(self._saved), scenario_stamps(self._source)
        self._selection: MapItem | None = None
        self.map = PreviewMap(scenario.street_map, self._saved)
        self.maps = [self.map]
        self.tool, self.status = (
            parts.choice("Tool", dict.fromkeys(_TOOLS, "")),
            ElidedLabel("muted"),
        )
        self.points = {kind: forms.PointForm(part) for kind, part in _PARTS.items()}
        self.settings = {
            "General": forms.general_form(scenario.street_map, self.inform),
            "Fleet": forms.FleetForm(),
            "Speeds": forms.speeds_form(),
            "Driving": forms.DrivingForm(),
        }
        self.calibration = CalibrationPage(self, scenario, lambda: self.scenario_draft)
        self.roster = RosterPage()
        self.tabs, self._beside_tabs = QTabWidget(), QStackedWidget()
        self.calibrate = Action(
            self,
            "Fit the driving times",
            lambda: self.tabs.setCurrentIndex(list(self.settings).index("Driving")),
        )
        self.edit_roster = Action(
            self, "Edit the roster", self._open_roster, hint="Say when each vehicle is on duty"
        )
        self._selected = label(role="muted", wrap=True)
        self.undo = Action(self, "Undo", partial(self._step, -1), "Ctrl+Z", icon="undo")
        self.redo = Action(self, "Redo", partial(self._step, 1), "Ctrl+Shift+Z", icon="redo")
        self.remove = Action(self, "Remove", self._remove, "Del")
        self.fit = Action(
            self,
            "Fit to a history…",
            partial(ask_for_file, self, "Alarm history", TABLES, self._read_history),
            hint="Take the alarm rates from your history, and the driving times if it has arrivals",
        )
        self.fleet = Action(
            self,
            "Vehicles from a file…",
            partial(ask_for_file, self, "Vehicles", TABLES, self._read_fleet),
        )
        self.save_as = self.saving("Save as…", f"{self._source.stem}.toml", self._write)
        self.save = Action(self, "Save", self._save, "Ctrl+S")
        self.use = Action(
            self,
            "Open on the desk",
            lambda: self.open_wanted.emit(self._source),
            "F5",
            hint="Begin a new shift on the scenario as it is saved",
        )
        self.fill_menu(
            [
                self.undo,
                self.redo,
                self.remove,
                None,
                self.edit_roster,
                self.roster.menu,
                self.calibrate,
                self.fit,
                self.fleet,
                None,
                self.save,
                self.save_as,
                self.use,
            ]
        )
        for name, form in self.settings.items():
            self.tabs.addTab(Panel(column(form, None, margin=10)), name)
        right = column(
            heading("Selected"),
            self._selected,
            *self.points.values(),
            button(self.remove),
            None,
            margin=10,
        )
        ends = map(button, (self.fit, self.fleet, self.save, self.save_as, self.use))
        toolbar = Panel(
            row(4, self.tool, button(self.undo), button(self.redo), self.status, *ends, margin=5),
            "toolbar",
        )
        self._beside_tabs.addWidget(parts.split("scenario_map", (self.map, 0), (Panel(right), 270)))
        self._beside_tabs.addWidget(self.calibration)
        self._beside_tabs.addWidget(self.roster)
        self.fill(
            toolbar,
            parts.split("scenario_tabs", (Panel(column(self.tabs)), 320), (self._beside_tabs, 0)),
        )
        self.tabs.currentChanged.connect(self._show)
        self.roster.edited.connect(self._edit)
        self.roster.rows.cursor_moved.connect(self._show)
        self.calibration.edited.connect(self._edit)
        self.setFocusProxy(self.map)
        for form in (*self.points.values(), *self.settings.values()):
            form.edited.connect(self._edit)
        self.map.can_drag = lambda map_item: map_item == self._selection
        self.map.clicked.connect(self._click)
        self.map.dragged.connect(self._drag)
        self._show()

    @property
    def scenario_draft(self) -> ScenarioDraft:
        return self._history.present

    @property
    def wants_reloading(self) -> bool:
        """Whether its files have been changed elsewhere, while nothing here is unsaved."""
        return self.scenario_draft is self._saved and self._stamps != scenario_stamps(self._source)

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        def discard() -> None:
            self._saved = self.scenario_draft
            go_on()

        if self.scenario_draft is self._saved:
            go_on()
        else:
            ask_to_discard(self, "The scenario", discard)

    def shut_down(self) -> None:
        self.calibration.shut_down()
        for dialog in self.findChildren(ImportDialog):
            dialog.reject()

    def _edit(self, change: Callable[[ScenarioDraft], ScenarioDraft]) -> None:
        before = self.scenario_draft
        try:
            self._history.record(change(before))
        except InputError as error:
            self.inform(str(error))
        if before.settings.sites.car_parks and self.scenario_draft.own_sites is None:
            self.inform("The car parks from the map have become part of your own list of sites.")
        elif before.settings.sites.car_parks != self.scenario_draft.settings.sites.car_parks:
            self._selection = None  # it may have been one of the car parks
        self._show()

    def _open_roster(self) -> None:
        self.tabs.setCurrentIndex(list(self.settings).index("Fleet"))
        self.roster.rows.setFocus()

    def _step(self, by: int) -> None:
        self._history.step(by)
        self._selection = None
        self._show()

    def _lat_lon(self, x: float, y: float) -> list[float]:
        street_map = self._scenario.street_map
        lat_lon = street_map.plane.to_lat_lon([(x, y)]).round(7)
        if not on_map(street_map, lat_lon)[0]:
            raise InputError("That is off the map. Choose a spot near its roads.")
        return list(lat_lon[0])

    def _click(self, map_item: MapItem | None) -> None:
        if kind := _TOOLS[self.tool.currentText()]:
            before = self.scenario_draft
            self._edit(
                lambda scenario_draft: scenario_draft.adding(
                    _PARTS[kind], self._lat_lon(*self.map.clicked_at)
                )
            )
            map_item = (
                None
                if self.scenario_draft is before
                else MapItem(kind, len(getattr(before, _PARTS[kind])))
            )
        self._selection = map_item
        self._show()

    def _drag(self, map_item: MapItem, x: float, y: float, dropped: bool) -> None:
        if dropped:
            self._edit(
                lambda e: e.with_point(
                    _PARTS[map_item.kind], map_item.number, lat_lon=self._lat_lon(x, y)
                )
            )
        else:
            self.map.halo.at = [(x, y)]
            self.map.viewport().update()

    def _remove(self) -> None:
        if self._beside_tabs.currentWidget() is self.roster:
            self.roster.remove.trigger()
            return
        map_item, self._selection = self._selection, None
        if map_item:
            self._edit(
                lambda scenario_draft: scenario_draft.without(
                    _PARTS[map_item.kind], map_item.number
                )
            )

    def _read_history(self, path: Path) -> None:
        def fit(history: AlarmHistory, choices: ImportChoices) -> None:
            alarms, days = count(len(history.buildings), "alarm"), f"{history.days:,.1f} days"
            demand = fit_demand(history.moments_s, self.scenario_draft.settings.timezone)
            rates = f"The alarm rates are now those of {alarms} in {days}. {demand.describe()}"

            def fitted(present: ScenarioDraft) -> ScenarioDraft:
                return present.fitted(history).with_type_words(choices.types)

            if np.isfinite(history.arrived_s).any():
                self.calibrate.trigger()
                self.inform(f"{rates} The driving times are being fitted to their arrivals.")
                self._edit(fitted)
                self.calibration.fit_with(SourceKind.HISTORY, path, choices)
            else:
                self.inform(f"{rates} A history with times of arrival fits the driving too.")
                self._edit(fitted)

        draft = self.scenario_draft
        drafted = replace(self._scenario, settings=draft.settings, buildings=draft.buildings)
        read = partial(history_from, scenario=drafted, responses=True)
        self._import(ImportJob(path, HISTORY, read), fit)

    def _read_fleet(self, path: Path) -> None:
        sites, street_map = self.scenario_draft.sites, self._scenario.street_map
        self._import(
            ImportJob(path, VEHICLES, partial(read_fleet, sites=sites, street_map=street_map)),
            lambda fleet, _: self._edit(lambda present: present.with_settings(fleet=fleet)),
        )

    def _import(self, job: ImportJob, then: Callable[..., None]) -> None:
        dialog = ImportDialog(self, job, self._scenario.street_map)
        dialog.imported.connect(then)
        dialog.open()

    def _save(self) -> None:
        if self._is_sample:
            self.save_as.trigger()
        elif changed := [
            p.name for p, x in scenario_stamps(self._source).items() if self._stamps.get(p) != x
        ]:
            question = (
                f"{some(changed)} changed elsewhere since this view read the scenario. Saving "
                "undoes such changes to the settings, and to a list that you have edited here. "
                "Save all the same?"
            )
            save = QMessageBox.StandardButton.Save
            ask_to_confirm(self, "Changed elsewhere", question, save, self._overwrite)
        else:
            self._overwrite()

    def _overwrite(self) -> None:
        try:
            self._write(self._source)
        except InputError as error:
            self.warn(str(error))

    def _write(self, path: Path) -> bool:
        scenario_draft = self.scenario_draft
        changed = (
            {*_PARTS.values()} if self._is_sample else scenario_draft.changes_since(self._saved)
        )
        notes = save_draft(path, self._source, scenario_draft, changed)
        PlanStore(self._source.stem if self._is_sample else str(self._source)).copy_to(str(path))
        self._saved, self._source, self._is_sample = scenario_draft, path, False
        self._stamps = scenario_stamps(path)
        self._show()
        self.calibration.show_files()
        self.saved.emit(path)
        if notes:
            self.warn(" ".join([f"{path.name} is saved.", *notes]))
        return not notes

    def _show(self) -> None:
        scenario_draft, map_item = self.scenario_draft, self._selection
        self.map.show_scenario_draft(scenario_draft, map_item)
        for kind, form in self.points.items():
            form.setVisible(map_item is not None and map_item.kind is kind)
            if map_item and map_item.kind is kind:
                form.index = map_item.number
                form.show_scenario_draft(scenario_draft)
        tab = self.tabs.tabText(self.tabs.currentIndex())
        self._beside_tabs.setCurrentIndex({"Driving": 1, "Fleet": 2}.get(tab, 0))
        self.tool.setEnabled(self._beside_tabs.currentIndex() == 0)
        self.roster.show_scenario_draft(scenario_draft if tab == "Fleet" else None)
        self.settings["Fleet"].index = self.roster.rows.vehicle
        for each in self.settings.values():
            each.show_scenario_draft(scenario_draft)
        ids = getattr(scenario_draft, _PARTS[map_item.kind]).ids if map_item else []
        self._selected.setText(
            f"{ids[map_item.number]}. Drag it to move it."
            if map_item
            else "Click a building or a site."
        )
        saved = scenario_draft is self._saved
        sizes = (
            f"{count(len(scenario_draft.buildings), 'building')}, "
            f"{count(len(scenario_draft.sites), 'site')}"
        )
        self.status.setText(f"{self._source.name}: {sizes}" + ("" if saved else ", not saved"))
        self.undo.setEnabled(self._history.can_step(-1))
        self.redo.setEnabled(self._history.can_step(1))
        self.remove.setEnabled(
            self.roster.remove.isEnabled() if tab == "Fleet" else map_item is not None
        )
        self.save.setEnabled(not saved)
        self.use.setEnabled(saved and not self._is_sample)
