"""From a map, a place or a box to a scenario, with a preview."""

from functools import partial
from pathlib import Path
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, QTimeZone, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QScrollArea, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.file_drop import DropTarget, FileKind, kind_of
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.scenario.list_chooser import ListChooser
from dispatchdesk.gui.scenario.preview_map import PreviewMap
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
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
from dispatchdesk.roads.download import Services
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.draft import ScenarioDraft
from dispatchdesk.scenario.new import ScenarioOptions, create_scenario, fetch_map, preview_scenario
from dispatchdesk.scenario.settings import MINUTES_LIMIT, RATE_LIMIT_PER_DAY, VEHICLE_LIMIT

_MAPS = "OpenStreetMap (*.osm *.pbf *.gz *.bz2)"


class NewScenarioDialog(QDialog):
    created = Signal(object)

    def __init__(self, parent: QWidget, preferences: Preferences) -> None:
        super().__init__(parent)
        self._preferences, self._task = preferences, Task(self, keep_warm=True)
        self._side_tasks = (Task(self), Task(self), Task(self))
        self._map_path: Path | None = None
        self._fleet_path: Path | None = None
        self.preview: PreviewMap | None = None
        self.place, self.box = (
            parts.field("Place", "a place, such as Brno, Czechia"),
            parts.field("Box", "a box, if you like: south, west, north, east"),
        )
        self.download = Action(
            self,
            "Download",
            self._download,
            hint="Fetch the box, or else the place, from OpenStreetMap",
        )
        self.open_map = Action(
            self, "Open a map file…", partial(ask_for_file, self, "Map", _MAPS, self.use_map)
        )
        self.buildings, self.sites = (
            ListChooser("buildings", 1000, self._side_tasks[0]),
            ListChooser("sites", 60, self._side_tasks[1]),
        )
        self.vehicles, self._fleet_name = parts.number("Vehicles", 1, VEHICLE_LIMIT), ElidedLabel()
        self.limit, self.rate = (
            parts.number("Limit", 0.1, MINUTES_LIMIT, " min", 1),
            parts.number("Alarms a day", 0, RATE_LIMIT_PER_DAY),
        )
        for field, value in ((self.vehicles, 5), (self.limit, 10), (self.rate, 100)):
            field.setValue(value)
        self.zone = parts.choice(
            "Time zone", dict.fromkeys(["UTC", *sorted(available_timezones())], "")
        )
        self.zone.setCurrentText(QTimeZone.systemTimeZoneId().toStdString())
        self.crs, self.encoding = (
            parts.field("System of x, y", "such as EPSG:5514"),
            parts.field("Encoding", "guessed; such as cp1250"),
        )
        self.servers = {name: parts.field(name.title()) for name in ("nominatim", "overpass")}
        for name, address in self.servers.items():
            address.setText(preferences.text(name) or getattr(Services(), name))
        self.junctions = QCheckBox("Use junctions if the map has no buildings or car parks")
        self.status = label(
            "Open a map file or drop one here, or type a place and press Download.", wrap=True
        )
        self.create_it = Action(
            self,
            "Create…",
            partial(
                ask_for_file,
                self,
                "Save the scenario",
                "*.toml",
                self._create,
                "my-town.toml",
            ),
        )
        self.create_it.setEnabled(False)
        self._lay_out()
        for task in (self._task, *self._side_tasks):
            task.failed.connect(self._refuse)
            task.news.connect(lambda news: self.status.setText(f"{news}…"))
        self._side_tasks[2].cautioned.connect(self._map_name.setText)
        for signal in (self.buildings.changed, self.sites.changed, self.junctions.clicked):
            signal.connect(self._try)
        for text in (self.box, self.crs, self.encoding):
            text.editingFinished.connect(self._try)
        self.place.returnPressed.connect(self._download)
        self.finished.connect(self._stop)
        DropTarget(self, self.take_file)
        self.setWindowTitle("New scenario")
        self.resize(1180, 690)

    def use_map(self, path: Path, box: Box | None = None) -> None:
        self._map_path = path
        self._map_name.setText("Downloaded" if box else path.name)
        if box:
            self.box.setText(f"{box.south},{box.west},{box.north},{box.east}")
        self._try()

    def take_file(self, path: Path) -> None:
        """A table lists the buildings, or the sites if those are given already."""
        if kind_of(path) is FileKind.MAP:
            self.use_map(path)
            return
        (self.sites if self.buildings.path else self.buildings).use_file(path, self.encoding.text())

    def _lay_out(self) -> None:
        def form(*fields: QWidget) -> QFormLayout:
            made = QFormLayout()
            for field in fields:
                made.addRow(label(field.accessibleName(), "muted"), field)
            return made

        self._map_name = ElidedLabel()
        from_file = Action(
            self,
            "Vehicles from a file…",
            partial(ask_for_file, self, "Vehicles", TABLES, self._use_fleet),
        )
        fields = column(
            *(
                heading("Map"),
                row(button(self.open_map), self._map_name),
                row(self.place, button(self.download)),
                self.box,
            ),
            *(6, self.buildings, 6, self.sites, 6, heading("Fleet and alarms")),
            *(
                form(self.vehicles, self.limit, self.rate, self.zone),
                row(button(from_file), self._fleet_name),
            ),
            *(
                6,
                heading("If needed"),
                self.junctions,
                form(self.crs, self.encoding, *self.servers.values()),
                None,
            ),
            margin=12,
        )
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(Panel(fields))
        scroll.setFixedWidth(440)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._blank = label("The map shows here.", "muted")
        self._blank.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._middle = row(scroll, self._blank, gap=3)
        footer = row(
            self.status,
            button(Action(self, "Cancel", self.reject)),
            button(self.create_it, primary=True),
            margin=10,
        )
        footer.setStretch(0, 1)
        self.setLayout(column(self._middle, footer, gap=0))

    def _scenario_options(self) -> ScenarioOptions | None:
        try:
            box = Box.parse(self.box.text()) if self.box.text().strip() else None
        except InputError as error:
            self._refuse(str(error))
            return None
        if self._map_path is None:
            return None
        return ScenarioOptions(
            self._map_path,
            box,
            self.buildings.source,
            self.sites.source,
            self.junctions.isChecked(),
            timezone=self.zone.currentText(),
            vehicles=int(self.vehicles.value()),
            limit_min=self.limit.value(),
            alarms_per_day=self.rate.value(),
            fleet=self._fleet_path,
            columns={"buildings": self.buildings.chosen, "sites": self.sites.chosen},
            crs=self.crs.text().strip(),
            encoding=self.encoding.text().strip(),
        )

    def _download(self) -> None:
        place, text = self.place.text().strip(), self.box.text().strip()
        for name, address in self.servers.items():
            own = address.text().strip()
            self._preferences.set(name, "" if own == getattr(Services(), name) else own)
        try:
            box = Box.parse(text) if not place or (text and not self._map_path) else None
        except InputError as error:
            self._refuse(str(error) if text else "Type a place or a box first.")
            return
        services = Services(*(address.text().strip() for address in self.servers.values()))
        self._side_tasks[2].start(
            lambda found: self.use_map(*found), fetch_map, place, box, services
        )

    def _use_fleet(self, path: Path) -> None:
        self._fleet_path = path
        self._fleet_name.setText(path.name)
        self.vehicles.setEnabled(False)
        self._try()

    def _try(self) -> None:
        if options := self._scenario_options():
            self.status.setText("Reading…")
            self._task.start(self._show_preview, preview_scenario, options, Path.home(), "preview")

    def _show_preview(self, found: tuple[StreetMap, ScenarioDraft, list[str]]) -> None:
        street_map, scenario_draft, warnings = found
        if self.preview and self.preview.street_map.key == street_map.key:
            self.preview.show_scenario_draft(scenario_draft)
        else:
            (self.preview or self._blank).deleteLater()
            self.preview = PreviewMap(street_map, scenario_draft)
            self._middle.addWidget(self.preview, 1)
        self.vehicles.setValue(
            scenario_draft.settings.fleet.vehicles if self._fleet_path else self.vehicles.value()
        )
        sizes = (
            f"{count(len(scenario_draft.buildings), 'building')} and "
            f"{count(len(scenario_draft.sites), 'site')}."
        )
        self.status.setText(" ".join([sizes, *warnings]))
        self.create_it.setEnabled(True)

    def _refuse(self, reason: str) -> None:
        self.status.setText(f"⚠ {reason[:600]}")
        self.create_it.setEnabled(False)

    def _create(self, path: Path) -> None:
        def done(_: object) -> None:
            self.created.emit(path)
            self.accept()

        if options := self._scenario_options():
            self._task.start(done, create_scenario, path, options)

    def _stop(self) -> None:
        for task in (self._task, *self._side_tasks):
            task.cancel()
        self.deleteLater()
