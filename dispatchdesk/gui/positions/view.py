"""The Positions view."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, QTimer, Signal
from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QMessageBox, QStackedWidget, QTabBar

from dispatchdesk.allocation.models import MODELS, RECOMMENDED
from dispatchdesk.allocation.policies import static
from dispatchdesk.allocation.positions.compliance_table import print_compliance_table
from dispatchdesk.allocation.positions.draft import Draft
from dispatchdesk.allocation.positions.export import export_placement
from dispatchdesk.base import formats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.dispatch.model.commands import Adjust
from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.positions.actions import DraftActions
from dispatchdesk.gui.positions.assessed_draft import AssessedDraft, has_roster
from dispatchdesk.gui.positions.charts import Charts
from dispatchdesk.gui.positions.hour_notes import hour_words
from dispatchdesk.gui.positions.placement_map import MapMode, PlacementMap
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.positions.quotes.page import QuotePage
from dispatchdesk.gui.positions.reason_panel import ReasonPanel
from dispatchdesk.gui.positions.score_panel import ScorePanel
from dispatchdesk.gui.positions.setup_panel import SetupPanel
from dispatchdesk.gui.positions.week_bar import WeekBar
from dispatchdesk.gui.positions.week_player import WeekPlayer
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.screenshot import save_picture
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.dialogs import ask_to_confirm, ask_to_discard
from dispatchdesk.gui.widgets.finder import Finder
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, row, switch
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.roads.driving.timing import HOUR_S
from dispatchdesk.scenario.editing.home_sites import save_homes
from dispatchdesk.scenario.load import sample_names, scenario_path
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import read_settings


class PositionsView(View):
    """Lets a planner edit, solve and compare placements, and adopt one as home sites."""

    file_change_wanted = Signal(object)
    """Emitted with a function that changes the scenario file. The receiver calls it once no editor
    has the file open.
    """

    def __init__(
        self, desk: Callable[[], ShiftModel], own: Callable[[], Scenario], preferences: Preferences
    ) -> None:
        """`own` gives the scenario as its file has it, which is the one that is quoted for."""
        super().__init__("&Positions")
        self._own_scenario, self._preferences = own, preferences
        self.quotes: QuotePage | None = None
        self._desk, scenario = desk, desk().roads
        self._revision = desk().state.revision
        model = scenario.settings.fleet.home_model or RECOMMENDED.name
        self.positions_model = positions_model = PositionsModel(
            self, scenario, Draft(model, None, desk().state.controls.homes)
        )
        self._safe = {positions_model.draft}
        """The drafts that may be dropped without asking: those that are on the desk or in a file,
        and those that the user has agreed to discard.
        """
        # The desk may be replaced, and its map may be in use on another monitor meanwhile.
        self._road_watch = QTimer(self, interval=500)
        self._road_watch.timeout.connect(self._follow_closures)
        self._road_watch.start()
        self.commands = DraftActions(positions_model)
        self.player = WeekPlayer(positions_model)
        self.week_bar = WeekBar(positions_model, self.player)
        self.map, self.kept_map = self.maps = [PlacementMap(scenario), PlacementMap(scenario)]
        self.setup, self.score = (
            SetupPanel(positions_model, self.commands),
            ScorePanel(positions_model, self.commands),
        )
        self.reasons, self.charts = (
            ReasonPanel(positions_model, self.commands),
            Charts(positions_model),
        )
        self._captions = (ElidedLabel("muted"), ElidedLabel("muted"))
        self._halves = [
            Panel(column(row(8, caption), canvas, gap=0))
            for caption, canvas in zip(self._captions, self.maps, strict=True)
        ]
        self._printer = Task(self)
        toolbar = self._make_toolbar()
        answers = column(self.score, self.reasons, Panel(column(self.charts)), gap=3)
        answers.setStretch(1, 1)
        right = Panel(answers, "header")
        maps_and_week = column(row(*self._halves, gap=3), self.week_bar, gap=3)
        maps_and_week.setStretch(0, 1)
        middle = Panel(maps_and_week, "header")
        self.week_bar.setVisible(self.player.hours_differ)
        self._pages = QStackedWidget()
        self._pages.addWidget(
            parts.split("positions", (self.setup, 280), (middle, 0), (right, 320))
        )
        self.fill(toolbar, self._pages)
        self.setFocusProxy(self.map)
        ClickGuard(self).watch(self.setup.solve, self.score, self.reasons)

        self.map.link(self.kept_map)
        self.map.can_drag = lambda map_item: map_item.kind is ItemKind.VEHICLE
        self.map.clicked.connect(positions_model.select)
        self.map.dragged.connect(self._drag)
        self.map.menu_wanted.connect(self._show_menu)
        self.reasons.list.picked.connect(
            lambda map_item: self.map.reveal(*self.map.location(map_item))
        )
        for source in (positions_model, self._printer):
            source.failed.connect(self.warn)
        positions_model.changed.connect(self._update)
        positions_model.changed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow_closures()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self.player.pause()

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        def discard() -> None:
            self._safe.add(draft)
            go_on()

        if (draft := self.positions_model.history.present) in self._safe:
            go_on()
        else:
            ask_to_discard(self, "The placement in Positions", discard)

    def take_table(self, path: Path) -> bool:
        self._show_quotes(True)
        if self.quotes:
            self.quotes.import_list(path)
        return True

    def shed(self) -> None:
        if self.quotes:
            self.quotes.shed()

    def shut_down(self) -> None:
        if self.quotes:
            self.quotes.shut_down()
        self._road_watch.stop()
        self.player.shut_down()
        self.positions_model.shut_down()
        self._printer.cancel()

    def _make_toolbar(self) -> Panel:
        positions_model, commands = self.positions_model, self.commands

        def shown(text: str, key: str, on: bool, hint: str) -> Action:
            return Action(self, text, lambda _: self._update(), key, checked=on, hint=hint)

        self.arrival_times = shown(
            "Arrival times",
            "Ctrl+I",
            False,
            "Colour buildings by the response of their nearest vehicle",
        )
        self.territories = shown(
            "Territories", "Ctrl+R", True, "Fill the area in which each vehicle is the nearest"
        )
        self.weak_areas = shown(
            "Weak areas", "Ctrl+Shift+R", True, "Shade the areas in which many alarms are late"
        )
        self.gains = shown(
            "Site gains",
            "Ctrl+G",
            False,
            "Shade each site by what one more vehicle there would gain",
        )
        self.compare = Action(
            self,
            "Keep and compare",
            positions_model.keep,
            "Ctrl+K",
            checked=False,
            hint="Keep this placement on a second map, and go on changing the first",
        )
        self.from_desk = Action(
            self,
            "From the desk",
            self._take_from_desk,
            "Ctrl+D",
            hint="Bring the desk's present state here",
        )
        self.make_homes = Action(
            self,
            "Use as home sites on the desk",
            self._make_homes,
            hint="Give the desk these sites as its vehicles' homes",
        )
        self.save_homes = Action(
            self, "Save home sites to the scenario", self._save_homes, "Ctrl+S"
        )
        self._save_copy = self.saving(
            "Save a copy of the sample…", "scenario.toml", self._write_homes
        )
        self.homes = QMenu("Home sites", self)
        self.homes.addActions([self.make_homes, self.save_homes])
        self.exports = QMenu("Export", self)
        for text, name, write in (
            ("Picture (PNG)…", "positions.png", partial(save_picture, self, self.maps)),
            ("Table (CSV)…", "positions.csv", self._export),
            ("Map features (GeoJSON)…", "positions.geojson", self._export),
            ("Compliance table to print (HTML)…", "compliance-table.html", self._print_table),
        ):
            self.exports.addAction(self.saving(text, name, write))
        scenario = positions_model.scenario
        self.finder = Finder(
            scenario.buildings, "Find a building, street or place", scenario.street_map
        )
        self.finder.found.connect(self._show_building)
        find = Action(self, "Find…", self.finder.setFocus, "Ctrl+F")
        switches = (self.territories, self.weak_areas, self.arrival_times, self.gains, self.compare)
        self.quoting = Action(
            self,
            "New customers",
            self._show_quotes,
            "Ctrl+E",
            checked=False,
            hint="See what prospects can be promised, and which contracts are not kept",
        )
        self.fill_menu(
            [
                *(self.quoting, None),
                *(
                    commands.solve,
                    commands.check,
                    commands.undo,
                    commands.redo,
                    None,
                    *commands.for_selection,
                    None,
                ),
                *(*self.player.commands, None),
                *(*switches, None, find, self.from_desk, self.homes, self.exports),
            ]
        )
        buttons = (button(self.from_desk), *map(parts.menu_button, (self.homes, self.exports)))
        self._placing_actions, self._quoting_actions = self.menu.actions()[2:], list[QAction]()
        self._tools = QStackedWidget()
        self._tools.addWidget(
            Panel(row(*map(switch, switches), self.finder, *buttons, margin=4, gap=10), "")
        )
        self.page_tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        for text in ("Placement", self.quoting.text()):
            self.page_tabs.addTab(text)
        self.page_tabs.currentChanged.connect(lambda page: self._show_quotes(bool(page)))
        layout = row(self.page_tabs, self._tools, 5, gap=10)
        layout.setStretch(1, 1)
        return Panel(layout, "toolbar")

    def _show_quotes(self, shown: bool) -> None:
        """Switch between the placement and the quotes. The other page's keys do nothing."""
        if shown and not self.quotes:
            self.quotes = page = QuotePage(self._own_scenario(), self._preferences)
            page.message.connect(self.message)
            self._pages.addWidget(page)
            export = self.saving("Export the quote (CSV)…", "quote.csv", page.write_table)
            self._quoting_actions = [page.open_list, page.remove, page.clear, page.undo, export]
            self.menu.addActions(self._quoting_actions)
            *edits, last = map(button, self._quoting_actions)
            self._tools.addWidget(Panel(row(*edits, None, last, margin=4), ""))
        self.quoting.setChecked(shown)
        with parts.quietly(self.page_tabs):
            self.page_tabs.setCurrentIndex(shown)
        self.player.pause()
        self._pages.setCurrentIndex(shown)
        self._tools.setCurrentIndex(shown)
        for action in self._placing_actions:
            action.setVisible(not shown)
        for action in self._quoting_actions:
            action.setVisible(shown)
        self.show_maps(*([self.quotes.map] if shown and self.quotes else [self.map, self.kept_map]))
        self.setFocusProxy(self.maps[0])
        self.setFocus()

    def _follow_closures(self) -> None:
        """Take on the roads that the desk has closed or reopened."""
        if self._desk().state.revision != self._revision:
            return
        if (
            self.isVisible()
            and (roads := self._desk().roads).closed != self.positions_model.scenario.closed
        ):
            self.positions_model.use_roads(roads)

    def _update(self) -> None:
        positions_model = self.positions_model
        switches = (self.arrival_times, self.territories, self.weak_areas, self.gains)
        showing = MapMode(*(action.isChecked() for action in switches))
        picture, kept = positions_model.picture, positions_model.kept
        expected = positions_model.expected(picture.question)
        self.map.show_picture(
            picture, expected, showing, positions_model.selection, positions_model.in_motion
        )
        self._halves[1].setVisible(kept is not None)
        self._captions[0].setVisible(kept is not None)
        if kept:
            self.kept_map.show_picture(kept, positions_model.expected(kept.question), showing, None)
            self._captions[0].setText(f"This: {self._summary(picture)}")
            self._captions[1].setText(f"Kept: {self._summary(kept)}")

    def _summary(self, picture: AssessedDraft) -> str:
        draft = picture.draft
        limit_min = draft.limit_min or self.positions_model.scenario.settings.buildings.limit_min
        fleet = formats.count(len(picture.working), "vehicle")
        return (
            f"{fleet}, {limit_min:g} min, {hour_words(picture.hour)}, {MODELS[draft.model].title}"
        )

    def _drag(self, map_item: MapItem, x: float, y: float, dropped: bool) -> None:
        positions_model = self.positions_model
        site = int(np.hypot(*(positions_model.scenario.site_xy - (x, y)).T).argmin())
        positions_model.selection = map_item
        (positions_model.edit if dropped else positions_model.preview)(
            positions_model.history.present.moved(map_item.number, site)
        )

    def _show_menu(self, map_item: MapItem | None, at: QPoint) -> None:
        self.positions_model.select(map_item)
        parts.pop_up(self, self.commands.for_selection, at)

    def _show_building(self, building: int) -> None:
        self.positions_model.select(MapItem(ItemKind.BUILDING, building))
        self.map.reveal(*self.map.location(MapItem(ItemKind.BUILDING, building)))

    def _take_from_desk(self) -> None:
        """Copy the desk's vehicles into the draft, each at its assigned or else nearest site.

        A vehicle that is off duty is put at its home, where its next duty begins. With a roster,
        the draft holds for the desk's hour.
        """
        if (shift_model := self._desk()).state.revision != self._revision:
            self.inform("The desk's scenario has changed since this placement was begun.")
            return
        vehicles, homes = shift_model.state.vehicles, shift_model.state.controls.homes
        off_duty = frozenset(v.index for v in vehicles if v.activity is Activity.OFF_DUTY)
        sites = tuple(
            homes[v.index]
            if v.index in off_duty
            else shift_model.travel.nearest_site(v.position(shift_model.now_s))
            if v.site is None
            else v.site
            for v in vehicles
        )
        pinned = frozenset(v.index for v in vehicles if v.pin is not None)
        busy = frozenset(v.index for v in vehicles if not v.idle)
        draft = Draft(self.positions_model.draft.model, None, sites, pinned, busy)
        if has_roster(scenario := shift_model.roads):
            hour = int(scenario.timing.week_s(shift_model.now_s) % WEEK_S // HOUR_S)
            draft = replace(draft, busy=busy - off_duty, hour=hour, off_duty=off_duty)
        self.positions_model.take_from_desk(draft)
        self._safe |= {draft, draft.for_any_hour}

    def _make_homes(self) -> None:
        shift_model, sites = self._desk(), self.positions_model.draft.sites
        if len(sites) != len(shift_model.state.vehicles):
            self.inform(
                f"The desk has {formats.count(len(shift_model.state.vehicles), 'vehicle')} "
                f"and this placement {len(sites)}. Set Vehicles to match first."
            )
            return
        draft = self.positions_model.draft

        def confirm() -> None:
            waiting = f" They are used under the policy “{static.SPEC.title}”." * (
                shift_model.state.controls.policy != static.SPEC.name
            )
            self.inform(f"These are now the desk's home sites.{waiting}")
            self._safe.add(draft)

        shift_model.submit(Adjust(homes=sites), confirm)

    def _save_homes(self) -> None:
        source = self.positions_model.scenario.source
        if source in sample_names():
            self._save_copy.trigger()
        else:
            self._write_homes(Path(source))

    def _write_homes(self, path: Path) -> bool:
        scenario, draft = self.positions_model.scenario, self.positions_model.draft

        def write() -> None:
            try:
                if self._revision:
                    _check_fleet_is_the_files(scenario)
                save_homes(
                    path, scenario.source, [scenario.sites.ids[site] for site in draft.sites]
                )
                PlanStore(scenario.source).copy_to(str(path))
            except InputError as error:
                self.warn(str(error))
                return
            self._safe.add(draft)
            vehicles = formats.count(len(draft.sites), "vehicle")
            self.inform(f"Saved the home sites of {vehicles} to {path}, for its next shift.")

        save = partial(self.file_change_wanted.emit, write)
        if len(draft.sites) == scenario.vehicles:
            save()
        else:
            question = (
                f"This also changes the scenario's fleet from {scenario.vehicles} to "
                f"{formats.count(len(draft.sites), 'vehicle')}. Save it?"
            )
            ask_to_confirm(self, "Home sites", question, QMessageBox.StandardButton.Save, save)
        return False

    def _export(self, path: Path) -> None:
        picture = self.positions_model.picture
        export_placement(path, picture.drafted, picture.working, picture.at_s)
        self._safe.add(self.positions_model.draft)

    def _print_table(self, path: Path) -> bool:
        self._printer.start(
            lambda _: self.inform(f"Saved {path}."),
            print_compliance_table,
            path,
            self.positions_model.picture.drafted,
        )
        return False


def _check_fleet_is_the_files(scenario: Scenario) -> None:
    """Refuse to save homes for a live fleet whose numbers are no longer those of the file."""
    listed, fleet = read_settings(scenario_path(scenario.source), []).fleet, scenario.settings.fleet
    if (listed.vehicles, listed.names) != (fleet.vehicles, fleet.names):
        raise InputError(
            "The live desk numbers its vehicles differently from the scenario file. Open that "
            "file in a simulation to save its home sites."
        )
