"""The import dialog, which previews a table's rows and positions and lets the user correct how it
is read.
"""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QScrollArea, QTabWidget, QWidget

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.importing.choices_form import DATE_ORDERS, UNITS, ChoicesForm
from dispatchdesk.gui.importing.reading_tables import ColumnsTable, TypesTable
from dispatchdesk.gui.importing.rows_table import RowsTable
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import ItemKind
from dispatchdesk.gui.map.markers import HaloLayer
from dispatchdesk.gui.map.points import PointLayer
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label, row
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.roads.routing.snap import BEYOND_ROADS_M, nearest_segment
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.alarm_types import NOT_AN_ALARM
from dispatchdesk.scenario.editing.draft import save_type_words
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.columns.coordinate_columns import on_map
from dispatchdesk.tables.columns.positions import PLACING_ADVICE
from dispatchdesk.tables.preview import (
    ImportJob,
    ImportPreview,
    PreviewRow,
    preview_import,
)
from dispatchdesk.tables.remembered_choices import remember

_ANSWER_LIMIT = 4
_FIRST, _SKIPPED, _COLUMNS, _TYPES = range(4)
_ANSWER_NAMES = {"date_order": DATE_ORDERS, "id": {"": "Number the rows"}}
_POINTS = ((Symbol(Shape.DISC, "accent", 7), "row that is kept"),)
# A sentence that names an option of the command line, for which the dialog has a control.
_FLAG_ADVICE = re.compile(r"(?:^|(?<=[.?] ))(?:(?!\. ).)*(?<!\w)--[a-z].*?(?:\.(?= |$)|$)")


def without_flags(message: str) -> str:
    """Return a table reader's message without its advice on command-line options."""
    text = _FLAG_ADVICE.sub("", message).strip()
    return text.replace(PLACING_ADVICE, "Select each one and click the map, or leave them out")


class _MapContent(NamedTuple):
    street_map: StreetMap
    building_xy: Floats
    site_xy: Floats


class _RowLayer(PointLayer):
    title, kind = "Rows", ItemKind.BUILDING


class ImportDialog(QDialog):
    """Previews an import, and reads the table again after every change. If `choices` is given, it
    is used in place of the remembered choices.
    """

    imported = Signal(object, object)
    """Emitted on confirmation, with the job's result and the `ImportChoices`."""

    def __init__(
        self,
        parent: QWidget,
        job: ImportJob,
        street_map: StreetMap,
        choices: ImportChoices | None = None,
        verb: str = "Import",
        scenario_source: str = "",
    ) -> None:
        """If `scenario_source` is a scenario file, the meanings that the user gives to types are
        saved in it."""
        super().__init__(parent)
        self._scenario_source = scenario_source
        self._job, self._street_map, self._may_recall = job, street_map, choices is None
        self._task = Task(self, keep_warm=True)
        self.preview: ImportPreview | None = None
        self.form = ChoicesForm(job.kind)
        self.form.choices = choices or ImportChoices()
        self.map = MapCanvas(_MapContent(street_map, *[street_map.network.segments.shapes.xy] * 2))
        self.points, self._halo = _RowLayer(np.empty((0, 2)), _POINTS), HaloLayer()
        self.map.add_layers(self.points, self._halo)
        self.first_rows, self.skipped_rows = RowsTable("First rows"), RowsTable("Skipped rows")
        self.tabs = QTabWidget()
        for table in (self.first_rows, self.skipped_rows):
            self.tabs.addTab(table, table.accessibleName())
            table.itemSelectionChanged.connect(self._show_selection)
        self.columns_table, self.types_table = ColumnsTable(), TypesTable()
        for choices_table in (self.columns_table, self.types_table):
            self.tabs.addTab(choices_table, choices_table.accessibleName())
        self.tabs.setTabVisible(_TYPES, bool(job.kind.meanings))
        self.columns_table.chosen.connect(self.form.use_column)
        self.types_table.chosen.connect(
            lambda word, meaning: self.form.change(types=self.form.choices.types | {word: meaning})
        )
        self.status, self.message, self.hint = (label(wrap=True) for _ in range(3))
        self._answers = row()
        self._banner = Panel(column(self.message, self._answers, margin=8), "trouble")
        self.take_suggestion = Action(self, "Take that address", self._take_suggestion)
        self._suggestion_button = button(self.take_suggestion)
        self.leave_out = QCheckBox("Leave out the rows that have no position")
        self.confirm = Action(self, verb, self._confirm, "Ctrl+Return")
        self._lay_out()
        self.tabs.currentChanged.connect(self._show_selection)
        self.leave_out.clicked.connect(lambda on: self.form.change(skip_unplaced=on))
        self.form.changed.connect(self._read)
        self.map.clicked.connect(self._place_at_click)
        self._task.failed.connect(self.status.setText)
        self.finished.connect(self._stop)
        self.setWindowTitle(f"{job.path.name}: {job.kind.name}")
        self.resize(1180, 690)
        self._read()

    def _lay_out(self) -> None:
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(Panel(column(self.form)))
        scroll.setFixedWidth(350)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        placing = row(self.hint, self._suggestion_button, self.leave_out, margin=6)
        placing.setStretch(0, 1)
        rows = Panel(column(self.tabs, placing, gap=0))
        right = parts.split("import", (rows, 0), (self.map, 220), vertical=True)
        cancel = button(Action(self, "Cancel", self.reject))
        footer = row(self.status, cancel, button(self.confirm, primary=True), margin=10)
        footer.setStretch(0, 1)
        layout = column(self._banner, row(scroll, right, gap=3), footer, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        for widget in (self._banner, self._suggestion_button, self.leave_out):
            widget.hide()

    def _read(self) -> None:
        self.confirm.setEnabled(False)
        self.status.setText("Reading…")
        self._task.start(self._show, preview_import, self._job, self.form.choices, self._may_recall)

    def _show(self, preview: ImportPreview) -> None:
        is_first = self.preview is None
        had_skipped, self.preview = bool(self.preview and self.preview.skipped), preview
        self._may_recall &= not preview.layout_key
        self.form.show_preview(preview)
        self.first_rows.show_rows(preview.header, preview.first_rows)
        self.skipped_rows.show_rows(preview.header, preview.skipped_rows)
        skipped = sum(preview.skipped.values())
        self.tabs.setTabText(_SKIPPED, f"Skipped rows ({skipped:,})")
        on_skipped = self.tabs.currentIndex() == _SKIPPED
        if skipped and preview.error and (not had_skipped or on_skipped):
            self.tabs.setCurrentIndex(_SKIPPED)
            self.skipped_rows.selectRow(0)
        elif not skipped and on_skipped:
            self.tabs.setCurrentIndex(_FIRST)
        self._show_reading(preview, is_first=is_first)
        self.points.xy = self._street_map.plane.to_xy(*preview.lat_lon.T).reshape(-1, 2)
        self.points.class_of = np.zeros(len(preview.lat_lon), int)
        self.points.refresh()
        self.leave_out.setVisible(bool(skipped) and not self._job.kind.is_log)
        self.leave_out.setChecked(preview.choices.skip_unplaced)
        self._show_message(preview)
        reasons = "; ".join(f"{why} ({n:,})" for why, n in list(preview.skipped.items())[:3])
        status = f"{count(preview.kept, 'row')} kept" + (
            f", {skipped:,} skipped: {reasons}" if skipped else ""
        )
        recalled = " Your choices for these columns were remembered." * preview.is_recalled
        self.status.setText(
            "" if preview.error and not skipped else status.rstrip(".") + "." + recalled
        )
        self.confirm.setEnabled(not preview.error)
        self._show_selection()

    def _show_reading(self, preview: ImportPreview, *, is_first: bool) -> None:
        """Show the columns and the types. At first, go to whichever needs the user's attention."""
        reading, kind = preview.reading, self._job.kind
        words = reading.words if reading else []
        self.columns_table.show_reading(
            reading and replace(reading, suspected={}) if preview.error else reading, kind
        )
        self.types_table.show_words(words, kind.meanings)
        unused, unknown = len(reading.unused) if reading else 0, sum(not w.is_known for w in words)
        self.tabs.setTabText(_COLUMNS, f"Columns ({unused:,} not used)" if unused else "Columns")
        self.tabs.setTabText(_TYPES, f"Types ({unknown:,} unknown)" if unknown else "Types")
        self.tabs.setTabEnabled(_TYPES, bool(words))
        if is_first and reading and not preview.error and (reading.suspected or unknown):
            self.tabs.setCurrentIndex(_COLUMNS if reading.suspected else _TYPES)

    def _show_message(self, preview: ImportPreview) -> None:
        messages = map(without_flags, [preview.error] if preview.error else preview.warnings)
        text = " ".join(message[:1].upper() + message[1:] for message in messages)[:600]
        self.message.setText(text + " Choose the columns on the left." * preview.lacks_columns)
        self._banner.setVisible(bool(text))
        while item := self._answers.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        if question := preview.question:
            names = _ANSWER_NAMES.get(question.topic, {"": "Leave it out"})
            names = UNITS if question.topic.startswith("unit") else names
            for option in question.options[:_ANSWER_LIMIT]:
                choose = partial(self.form.answer, question.topic, option)
                text = parts.menu_text(names.get(option, option)[:50])
                self._answers.addWidget(answer := button(Action(self, text, choose)))
                answer.show()
            self._answers.addStretch(1)

    def _selected(self) -> PreviewRow | None:
        shown = self.tabs.currentWidget()
        return shown.selected if isinstance(shown, RowsTable) else None

    def _is_placeable(self, selected: PreviewRow) -> bool:
        is_open = selected.problem or selected.place_key in self.form.choices.placed
        return bool(selected.place_key and is_open) and selected.problem != NOT_AN_ALARM

    def _show_selection(self) -> None:
        selected = self._selected()
        suggestion = selected.suggestion if selected and self._is_placeable(selected) else None
        at = selected and (selected.lat_lon or (suggestion and suggestion[1:]))
        is_shown = at and on_map(self._street_map, np.array([at]))[0]
        self._halo.at = [self._street_map.plane.to_xy(*at).tolist()] if at and is_shown else []
        for x, y in self._halo.at:
            self.map.reveal(x, y)
        self.map.viewport().update()
        self._suggestion_button.setVisible(bool(suggestion))
        if selected and self._is_placeable(selected):
            like = f" The map has {suggestion[0]}, at the ring." if suggestion else ""
            self.hint.setText(f"Click the map to place {selected.place_key[:60]}.{like}")
        else:
            is_rows = isinstance(self.tabs.currentWidget(), RowsTable)
            can_place = is_rows and any(map(self._is_placeable, self.skipped_rows.rows))
            self.hint.setText("Select a skipped row to place it on the map." * can_place)

    def _place_at_click(self) -> None:
        self._place(*self._street_map.plane.to_lat_lon([self.map.clicked_at])[0].tolist())

    def _take_suggestion(self) -> None:
        if (selected := self._selected()) and selected.suggestion:
            self._place(*selected.suggestion[1:])

    def _place(self, lat: float, lon: float) -> None:
        if not ((selected := self._selected()) and self._is_placeable(selected)):
            return
        street_map = self._street_map
        if (
            nearest_segment(street_map.network, *street_map.plane.to_xy(lat, lon))[1]
            > BEYOND_ROADS_M
        ):
            self.hint.setText("No road leads there. Click nearer to one.")
            return
        at = (round(lat, 7), round(lon, 7))
        self.form.change(placed=self.form.choices.placed | {selected.place_key: at})

    def _confirm(self) -> None:
        if preview := self.preview:
            remember(preview.layout_key, preview.choices)
            if preview.choices.types and (path := Path(self._scenario_source)).suffix == ".toml":
                with suppress(InputError):  # a read-only scenario: they are remembered all the same
                    save_type_words(path, preview.choices.types)
            self.accept()
            self.imported.emit(preview.result, preview.choices)

    def _stop(self) -> None:
        self._task.cancel()
        self.deleteLater()
