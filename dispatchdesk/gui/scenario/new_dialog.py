"""The dialog that creates a scenario from a map file, a place name or a bounding box."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from zoneinfo import available_timezones

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QScrollArea, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.file_drop import DropTarget, FileKind, kind_of
from dispatchdesk.gui.importing.dialog import ImportDialog, without_flags
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.scenario.forms import TIMES, car_parks_field
from dispatchdesk.gui.scenario.list_chooser import ListChooser
from dispatchdesk.gui.scenario.preview_map import PreviewMap
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.dialogs import ask_for_file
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
from dispatchdesk.roads.osm.download import Services, maps_folder
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.editing.draft import ScenarioDraft
from dispatchdesk.scenario.editing.fleet_file import VEHICLES, read_fleet
from dispatchdesk.scenario.editing.new import (
    ScenarioOptions,
    create_scenario,
    fetch_map,
    preview_scenario,
)
from dispatchdesk.scenario.places import BUILDINGS, SITES, buildings_from, sites_from
from dispatchdesk.scenario.settings import MINUTES_LIMIT, RATE_LIMIT_PER_DAY
from dispatchdesk.tables.preview import ImportJob
from dispatchdesk.tables.reader import TableReader

_MAPS = "OpenStreetMap (*.osm *.pbf *.gz *.bz2 *.o5m *.xml *.json)"
_MAP_ZONE = "The map's"


class NewScenarioDialog(QDialog):
    """Asks for a map, buildings, sites and vehicles, previews them and saves the scenario."""

    created = Signal(object)
    """Emitted with the path of the new scenario file once it is written."""

    def __init__(self, parent: QWidget, preferences: Preferences) -> None:
        super().__init__(parent)
        self._preferences, self._task = preferences, Task(self, keep_warm=True)
        self._download_task, self._click_guard = Task(self), ClickGuard(self)
        self._waiting: list[tuple[ListChooser, Path]] = []
        self._map_path: Path | None = None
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
        self.buildings = ListChooser(BUILDINGS, "Buildings", 1000, " from the map")
        self.sites = ListChooser(SITES, "Sites", 60, " from the map")
        self.vehicles = ListChooser(VEHICLES, "Vehicles", 5, " alike")
        self.car_parks = car_parks_field()
        self._choosers = (self.buildings, self.sites, self.vehicles)
        self.limit, self.rate = (
            parts.number("Limit", 0.1, MINUTES_LIMIT, " min", 1),
            parts.number("Alarms a day", 0, RATE_LIMIT_PER_DAY),
        )
        for field, value in ((self.limit, 10), (self.rate, 100)):
            field.setValue(value)
        self.driving = parts.choice("Driving times", TIMES)
        self.zone = parts.choice(
            "Time zone", dict.fromkeys([_MAP_ZONE, "UTC", *sorted(available_timezones())], "")
        )
        self.servers = {name: parts.field(name.title()) for name in ("nominatim", "overpass")}
        for name, address in self.servers.items():
            address.setText(preferences.text(name) or getattr(Services(), name))
        self.junctions = QCheckBox("Use junctions if the map has no buildings or car parks")
        self.status = label(
            "Open a map file or drop one here, or type a place and press Download.", wrap=True
        )
        self.create_it = Action(self, "Create…", self._ask_where_to_save)
        self.create_it.setEnabled(False)
        self._lay_out()
        for task in (self._task, self._download_task):
            task.failed.connect(self._refuse)
            task.step.connect(self.status.setText)
        self._download_task.warnings_collected.connect(self._map_name.setText)
        for chooser in self._choosers:
            chooser.changed.connect(self._try)
            chooser.file_wanted.connect(partial(self._import, chooser))
        self.car_parks.valueChanged.connect(self._try)
        self.junctions.clicked.connect(self._try)
        self.box.editingFinished.connect(self._try)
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
        """Use a dropped file as the map. A table gives the buildings, or the sites if the buildings
        have a file already.
        """
        if kind_of(path) is FileKind.MAP:
            self.use_map(path)
            return
        is_taken = self.buildings.path or self._waiting
        self._import(self.sites if is_taken else self.buildings, path)

    def _import(self, chooser: ListChooser, path: Path) -> None:
        """Open the import dialog, once there is a map to show the rows on."""
        if self.preview is None or self.findChild(ImportDialog):
            self._waiting.append((chooser, path))
            if self._map_path is None:
                self.status.setText(f"{path.name} is next. First open or download its map.")
            elif self.preview is None:
                self._try()
            return
        street_map, sites = self.preview.street_map, self.preview.scenario_draft.sites
        readers: dict[str, Callable[[TableReader], object]] = {
            "buildings": partial(buildings_from, street_map=street_map),
            "sites": partial(sites_from, street_map=street_map),
            "vehicles": partial(read_fleet, sites=sites, street_map=street_map),
        }
        known = chooser.choices if path == chooser.path else None
        dialog = ImportDialog(
            self, ImportJob(path, chooser.kind, readers[chooser.kind.name]), street_map, known
        )
        self._click_guard.watch(self)  # or a double click on Import would press Create under it
        dialog.imported.connect(lambda _, choices: chooser.use_file(path, choices))
        dialog.destroyed.connect(self._import_next, Qt.ConnectionType.QueuedConnection)
        dialog.open()

    def _import_next(self) -> None:
        if self._waiting:
            self._import(*self._waiting.pop(0))

    def _lay_out(self) -> None:
        self._map_name, self._car_parks_row = ElidedLabel(), parts.labelled(self.car_parks)
        self._car_parks_row.setRowVisible(0, False)
        fields = column(
            *(
                heading("Map"),
                row(button(self.open_map), self._map_name),
                row(self.place, button(self.download)),
                self.box,
            ),
            *(6, self.buildings, 6, self.sites, self._car_parks_row, 6, self.vehicles),
            *(
                6,
                heading("Alarms and driving"),
                parts.labelled(self.limit, self.rate, self.zone, self.driving),
            ),
            *(
                6,
                heading("If needed"),
                self.junctions,
                parts.labelled(*self.servers.values()),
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
            # A map with no buildings must still show, for the file that is to give them.
            self.junctions.isChecked() or (self.preview is None and bool(self._waiting)),
            timezone=self.zone.currentText() if self.zone.currentIndex() else "",
            vehicles=int(self.vehicles.count.value()),
            limit_min=self.limit.value(),
            driving=self.driving.currentText(),
            alarms_per_day=self.rate.value(),
            fleet=self.vehicles.path,
            choices={chooser.kind.name: chooser.choices for chooser in self._choosers},
            car_parks=int(self.car_parks.value()) if self.sites.path else 0,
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
        self._download_task.start(
            lambda found: self.use_map(*found), fetch_map, place, box, services
        )

    def _try(self) -> None:
        self._car_parks_row.setRowVisible(0, self.sites.path is not None)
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
        if not self.zone.currentIndex():
            self.zone.setItemText(0, f"{_MAP_ZONE}: {scenario_draft.settings.timezone}")
        sizes = (
            f"{count(len(scenario_draft.buildings), 'building')} and "
            f"{count(len(scenario_draft.sites), 'site')}."
        )
        self.status.setText(" ".join([sizes, *map(without_flags, warnings)]))
        self.create_it.setEnabled(True)
        self._import_next()

    def _refuse(self, reason: str) -> None:
        self.status.setText(f"⚠ {reason[:600]}")
        self.create_it.setEnabled(False)
        if (
            self._waiting
            and self.preview is None
            and not self.junctions.isChecked()
            and "--junctions" in reason
        ):
            self.junctions.click()  # only to show the map, on which the waiting table is read

    def _ask_where_to_save(self) -> None:
        """Ask where to save, starting in the folder of the files that the scenario refers to."""
        given = (self.buildings.path, self.sites.path, self._map_path)
        folder = next((p.parent for p in given if p and p.parent != maps_folder()), None)
        ask_for_file(self, "Save the scenario", "*.toml", self._create, "my-town.toml", folder)

    def _create(self, path: Path) -> None:
        def done(_: object) -> None:
            self.created.emit(path)
            self.accept()

        if options := self._scenario_options():
            self._task.start(done, create_scenario, path, options)

    def _stop(self) -> None:
        for task in (self._task, self._download_task):
            task.cancel()
        self.deleteLater()
