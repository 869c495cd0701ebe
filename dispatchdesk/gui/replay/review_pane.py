"""One open review: its controls, its map or maps, and its timeline."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QInputDialog, QMenu, QSplitter, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.replay.comparison import Comparison
from dispatchdesk.gui.replay.player import Player
from dispatchdesk.gui.replay.timeline import Timeline
from dispatchdesk.gui.shift.board import ShiftPanels
from dispatchdesk.gui.shift.clock_bar import ClockBar
from dispatchdesk.gui.widgets.parts import Action, button, column, menu_button, menu_text, row
from dispatchdesk.shifts.review.review import Review
from dispatchdesk.shifts.storage.read import set_bookmark


class ReviewPane(QWidget, MessageSource):
    """Shows one recorded shift, or two compared, with playback controls and bookmarks."""

    maps_changed = Signal()
    """Emitted when the maps have been replaced, to show another revision of the scenario."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self.review, self.player = review, Player(self, review)
        self.body = self._make_body()
        self.timeline = Timeline(review.replay, review.bookmarks)
        self.clock = ClockBar(self.player.shift_models[0], self.player)
        self.back = Action(
            self, "Previous event", lambda: self.player.step(-1), ",", icon="skip-previous"
        )
        self.on = Action(self, "Next event", lambda: self.player.step(1), ".", icon="skip-next")
        self.next_late = Action(self, "Next late alarm", self._next_late, "F6")
        self.next_late.setEnabled(bool(self.timeline.late_s))
        self.bookmarks = QMenu("Bookmarks", self)
        self._add = Action(self, "Add or edit one here…", self._ask_for_note, "Ctrl+B")
        self._remove = Action(
            self, "Remove the one here", lambda: self._mark(self.player.now_s, None)
        )
        self._list_bookmarks()
        self.controls = QWidget()
        steps = (button(self.back), button(self.on), button(self.next_late, "Next late"))
        self.controls.setLayout(row(self.clock, *steps, menu_button(self.bookmarks)))
        self.entries: list[QAction | QMenu | None] = [
            *(self.clock.pause, self.clock.faster, self.clock.slower, None),
            *(self.back, self.on, self.next_late, self.bookmarks),
        ]
        self._layout = layout = column(self.body, self.timeline, gap=3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.timeline)
        self.timeline.sought.connect(self.player.seek)
        self.player.moved.connect(self._follow_clock)
        self.player.models_replaced.connect(self._replace_body)

    @property
    def maps(self) -> list[MapCanvas]:
        return list(self.body.maps) if isinstance(self.body, Comparison) else [self.body.map]

    def _make_body(self) -> Comparison | ShiftPanels:
        if self.review.other:
            return Comparison(self.review, self.player)
        return ShiftPanels(self.player.shift_models[0], "replay")

    def _replace_body(self) -> None:
        old, self.body = self.body, self._make_body()
        if isinstance(old, ShiftPanels) and isinstance(self.body, ShiftPanels):
            self.body.take_over_from(old)
        for was, now in zip(*(x.findChildren(QSplitter) for x in (old, self.body)), strict=False):
            now.restoreState(was.saveState())
        self._layout.replaceWidget(old, self.body)
        self.clock.follow(self.player.shift_models[0])
        old.hide()
        old.deleteLater()
        self.maps_changed.emit()

    @property
    def has_own_windows(self) -> bool:
        """Whether a part of it is open in a window of its own."""
        return any(each.isWindow() and each.isVisible() for each in self.findChildren(QWidget))

    def _follow_clock(self) -> None:
        self.timeline.show_time(self.player.now_s)
        self._remove.setEnabled(self.player.now_s in self.review.bookmarks)

    def _next_late(self) -> None:
        replay, late_s = self.review.replay, self.timeline.late_s
        at_s = next((at_s for at_s in late_s if at_s > self.player.now_s), late_s[0])
        self.player.paused = True
        self.player.seek(at_s)
        alarm = next(
            i.alarm for i in replay.incidents if i.raised_s == at_s and i.is_late(replay.end_s)
        )
        self.player.shift_models[0].select(MapItem(ItemKind.ALARM, alarm))

    def _ask_for_note(self) -> None:
        self.player.paused, at_s = True, self.player.now_s
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Bookmark")
        dialog.setLabelText(f"A note for {clock(self.review.replay.scenario, at_s)}:")
        dialog.setTextValue(self.review.bookmarks.get(at_s, ""))
        dialog.textValueSelected.connect(lambda note: self._mark(at_s, note))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _mark(self, at_s: float, note: str | None) -> None:
        try:
            set_bookmark(self.review.path, at_s, note)
        except InputError as error:
            self.inform(str(error))
            return
        if note is None:
            self.review.bookmarks.pop(at_s, None)
        else:
            self.review.bookmarks[at_s] = note
        self._list_bookmarks()
        self.timeline.refresh()
        self._follow_clock()

    def _list_bookmarks(self) -> None:
        self.bookmarks.clear()
        self.bookmarks.addActions([self._add, self._remove])
        self.bookmarks.addSeparator()
        for at_s, note in sorted(self.review.bookmarks.items()):
            text = menu_text(f"{clock(self.review.replay.scenario, at_s)}  {note[:70]}")
            self.bookmarks.addAction(
                Action(self.bookmarks, text, lambda at_s=at_s: self.player.seek(at_s))
            )
