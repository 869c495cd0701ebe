"""The logbook: closed alarms and the log, both searchable, and the handover page."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLineEdit, QTabWidget, QWidget

from dispatchdesk.base import formats
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT, NOTE_LIMIT
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.handover import open_items
from dispatchdesk.dispatch.reporting.log_lines import clock, day
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift import display
from dispatchdesk.gui.shift.panels.log_panel import log_row
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.shifts.incidents import Incident, leading
from dispatchdesk.tables.files.text import plain

CLOSED, LOG, HANDOVER = range(3)
_LISTED = 500
_REFRESH_MS = 1000


class SearchPage(Panel):
    """A list of the rows that hold every word typed above it."""

    def __init__(
        self, name: str, example: str, rows: Callable[[], Iterable[Row]], row_px: int
    ) -> None:
        super().__init__()
        self._rows = rows
        self.search, self.list = parts.field(f"Search {name}", example), RowList(name, "", row_px)
        self._count = label(role="small")
        self.box = column(row(self.search, self._count), self.list, margin=10)
        self.setLayout(self.box)
        self.search.textChanged.connect(self.refresh)

    def refresh(self) -> None:
        words = plain(self.search.text()).split()
        found = (each for each in self._rows() if _holds(each, words))
        rows = list(islice(found, _LISTED))
        self.list.empty_text = "Nothing matches." if words else "Nothing yet."
        self.list.show_rows(rows, self.list.current_key)
        self._count.setText(
            f"the latest {_LISTED}" if len(rows) == _LISTED else f"{len(rows)} found"
        )


def _holds(found: Row, words: list[str]) -> bool:
    text = plain(found.text) if words else ""
    return all(word in text for word in words)


class Logbook(Panel):
    """A window with tabs for the closed alarms, the log and the handover."""

    def __init__(
        self, parent: QWidget, shift_model: ShiftModel, log_in: Callable[[], object]
    ) -> None:
        super().__init__(role="header")
        self.setParent(parent, Qt.WindowType.Dialog)
        self.addAction(Action(self, "Close", self.hide, "Esc"))
        self._shift_model = shift_model
        self.setWindowTitle("Logbook")
        self.resize(760, 520)
        hint = "Search by building, type, resolution, vehicle, operator or note"
        self.closed = SearchPage("Closed alarms", hint, self._closed_rows, 42)
        self.log = SearchPage("Log", "Search the log", self._log_rows, 20)
        self.details = label(role="muted", wrap=True)
        self.reopen = Action(self, "Reopen", self._reopen)
        self.note = parts.field("Note", "Add a note to this alarm, then Enter")
        self.closed.box.addWidget(self.details)
        self.closed.box.addLayout(row(self.note, button(self.reopen)))

        self.on_duty = label(role="title", wrap=True)
        self.open_items = RowList("Open items", "Nothing is open.", 42)
        self.shift_note = parts.field(
            "Note on the shift", "A note for the next operator, then Enter"
        )
        self.name = parts.field("Your name", "Your name, then Enter")
        self.name.setMaxLength(NAME_LIMIT)
        sign_on = button(Action(self, "Sign on", self._sign_on), primary=True)
        another = Action(self, "Log in as another operator…", self.hide)
        another.triggered.connect(lambda: log_in())  # noqa: PLW0108  (without Qt's argument)
        relief = (
            row(None, button(another, primary=True))
            if shift_model.login.name
            else row(self.name, sign_on)
        )
        handover = column(self.on_duty, self.open_items, self.shift_note, relief, margin=10)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.closed, "Closed alarms")
        self.tabs.addTab(self.log, "Log")
        self.tabs.addTab(Panel(handover), "Handover")
        self.setLayout(column(self.tabs))
        for each in (self.note, self.shift_note):
            each.setMaxLength(NOTE_LIMIT)
        self.note.returnPressed.connect(self._add_note)
        self.shift_note.returnPressed.connect(self._add_shift_note)
        self.name.returnPressed.connect(self._sign_on)
        self.closed.list.picked.connect(self._show_details)
        self.closed.search.textChanged.connect(self._show_details)
        self.tabs.currentChanged.connect(self._refresh)
        ClickGuard(self).watch(self.closed)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._follow)
        self._timer.start()

    def show_page(self, page: int) -> None:
        self.tabs.setCurrentIndex(page)
        self.show()
        self._refresh()
        self.raise_()
        self.activateWindow()
        last = self.shift_note if self._shift_model.login.name else self.name
        (self.closed.search, self.log.search, last)[page].setFocus()

    def take_over_from(self, old: "Logbook") -> None:
        """Go on with the page, the alarm and the half-typed text of the logbook before a change."""
        fields = (
            (x.closed.search, x.log.search, x.note, x.shift_note, x.name) for x in (old, self)
        )
        for was, now in zip(*fields, strict=True):
            now.setText(was.text())
        self.closed.list.show_rows(old.closed.list.rows, old.closed.list.current_key)
        if old.isVisible():
            self.setGeometry(old.geometry())
            self.show_page(old.tabs.currentIndex())

    def _follow(self) -> None:
        """Refresh the visible page, unless it shows a search, which would scan the whole shift."""
        searches = (self.closed.search.text(), self.log.search.text(), "")
        if self.isVisible() and not searches[self.tabs.currentIndex()]:
            self._refresh()

    def _refresh(self) -> None:
        shift_model, page = self._shift_model, self.tabs.currentIndex()
        if page != HANDOVER:
            (self.closed, self.log)[page].refresh()
            self._show_details()
            return
        state = shift_model.state
        has_company = shift_model.login.name or len(shift_model.team) > 1
        names = ", ".join(shift_model.team) if has_company else state.operator
        self.on_duty.setText(f"On duty: {names}" if names else "Nobody has signed on")
        items = open_items(shift_model.scenario, state, shift_model.now_s)
        self.open_items.show_rows(
            [Row(n, f"{x.kind}: {x.subject}", x.detail) for n, x in enumerate(items)],
            self.open_items.current_key,
        )

    def _log_rows(self) -> Iterator[Row]:
        return (log_row(self._shift_model.scenario, line) for line in self._shift_model.log)

    def _closed_rows(self) -> Iterator[Row]:
        for incidents in reversed(self._shift_model.incidents.by_alarm.values()):
            if incidents[0].closed_s is not None:
                yield self._closed_row(incidents[0], leading(incidents))

    def _closed_row(self, first: Incident, gravest: Incident) -> Row:
        scenario, outcome = self._shift_model.scenario, first.outcome(self._shift_model.now_s)
        facts = [
            f"day {day(scenario, first.raised_s)}, {clock(scenario, first.raised_s)[:5]}",
            scenario.buildings.ids[first.building],
            first.resolution.value if first.resolution else "no resolution",
            first.closed_by,
            "" if first.vehicle is None else vehicle_name(first.vehicle),
            *(entry.text for entry in first.entries if not entry.step),
        ]
        took = "" if first.response_s is None else f", took {formats.duration(first.response_s)}"
        return Row(
            first.alarm,
            f"{gravest.type.title}: {scenario.buildings.label(first.building)}",
            " · ".join(filter(None, facts)),
            outcome + took,
            display.ALARM_SYMBOLS[gravest.type]._replace(role="muted"),
            value_role="alarm" if outcome == "late" else "muted",
        )

    def _show_details(self) -> None:
        shift_model, number = self._shift_model, self.closed.list.current_key
        incidents = shift_model.incidents.by_alarm.get(number, [])
        happened = [(each.raised_s, each.cause or each.type.title) for each in incidents]
        happened += [
            (x.at_s, f"{': '.join(filter(None, (x.step, x.text)))} ({x.by})")
            for each in incidents[:1]
            for x in each.entries
        ]
        lines = [f"{clock(shift_model.scenario, at_s)}  {text}" for at_s, text in sorted(happened)]
        self.details.setText("\n".join(lines[-8:]) or "Pick an alarm for its signals and notes.")
        recent = (
            shift_model.may(c.ReopenAlarm) and shift_model.state.closed_alarm(number) is not None
        )
        self.reopen.setEnabled(recent)
        self.note.setEnabled(recent)

    def _reopen(self) -> None:
        number = self.closed.list.current_key

        def show() -> None:
            self._shift_model.select(MapItem(ItemKind.ALARM, number))
            self.hide()

        self._shift_model.submit(c.ReopenAlarm(number), show)

    def _add_note(self) -> None:
        note = c.AddNote(self.closed.list.current_key, self.note.text())
        self._submit_from(self.note, note, self._refresh)

    def _add_shift_note(self) -> None:
        self._submit_from(self.shift_note, c.AddNote(None, self.shift_note.text()), self._refresh)

    def _sign_on(self) -> None:
        self._submit_from(self.name, c.SignOn(self.name.text()), self.hide)

    def _submit_from(self, field: QLineEdit, command: c.Command, then: Callable[[], None]) -> None:
        """Submit what was typed. The field keeps its text unless the command is carried out."""

        text = field.text()

        def clear() -> None:
            if field.text() == text:
                field.clear()
            then()

        self._shift_model.submit(command, clear)
