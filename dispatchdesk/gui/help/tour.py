"""A short guided tour of the desk, which stays usable meanwhile."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QPoint, QRect, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QPen, QRegion
from PySide6.QtWidgets import QWidget

from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.detaching import MAP
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label, row

TABS = "Tabs"
_CARD_PX, _GAP_PX, _RING_PX = 330, 8, 3


class Step(NamedTuple):
    target: str
    """The title of the panel that this step highlights."""
    title: str
    text: str


STEPS = (
    Step(
        MAP,
        "Your town, and who covers it",
        "Each dot is a building that you guard, and each number a vehicle. A building has a limit, "
        "the time in which a vehicle must arrive. It is green while that is safe, yellow while it "
        "is in doubt, and pink when no idle vehicle is near enough. Drag to pan, scroll to zoom.",
    ),
    Step(
        "Alarms",
        "Raise an alarm",
        "Click any dot on the map now. Its alarm is listed with the time that is left, and the "
        "vehicle with the shortest drive sets off. This shift is simulated, so try what you like.",
    ),
    Step(
        "Vehicles",
        "The others close the gap",
        "Readiness, above the map, is the chance that the next alarm is reached in time. While one "
        "vehicle is busy, an idle one moves to another site, marked P, if that raises it enough. "
        "Drag a vehicle to a site to send it there yourself.",
    ),
    Step(
        "Log",
        "Everything is on record",
        "The log says what happened, and why each vehicle moved or stayed. Click a decision to see "
        "it on the map. The whole shift is stored, and you can play it back under Replay.",
    ),
    Step(
        TABS,
        "Beyond the desk",
        "Positions shows why a vehicle waits where it does, Trials compares policies, and Drills "
        "trains operators. File ▸ New scenario sets up your own town. Rest the pointer on a term "
        "for its meaning, or press F1 for the manual.",
    ),
)


class _Ring(QWidget):
    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QPen(theme.colour("accent"), 2 * _RING_PX))
            painter.drawRect(self.rect())


class Tour(Panel):
    """The tour's card, with an outline around the panel that it describes. Enter advances and
    Escape ends the tour. `find` returns the visible widget with a given title, or None.
    """

    def __init__(self, window: QWidget, find: Callable[[str], QWidget | None]) -> None:
        super().__init__(role="tour")
        self.setParent(window)
        self._window, self._find, self._ring = window, find, _Ring(window)
        self._ring.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.step = 0
        self.title, self.text, self._count = (
            label(role="title"),
            label(wrap=True),
            label(role="small"),
        )
        self._back = Action(self, "Back", lambda: self.go_to(self.step - 1))
        self._next = Action(self, "Next", lambda: self.go_to(self.step + 1))
        leave = button(Action(self, "End the tour", self.end, icon="close"))
        buttons = row(self._count, None, button(self._back), button(self._next, primary=True))
        self.setLayout(column(row(self.title, None, leave), self.text, 2, buttons, margin=12))
        # Panels move for many reasons, and watching them all would be more than this is worth.
        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._place)
        self.end()

    def go_to(self, step: int) -> None:
        if step >= len(STEPS):
            self.end()
            return
        self.step = step
        self.title.setText(STEPS[step].title)
        self.text.setText(STEPS[step].text)
        self._count.setText(f"{step + 1} of {len(STEPS)}")
        self._back.setEnabled(step > 0)
        self._next.setText("Next" if step + 1 < len(STEPS) else "Done")
        self.show()
        self._place()
        self._timer.start()
        self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._next.trigger()
        elif event.key() == Qt.Key.Key_Escape:
            self.end()
        else:
            event.ignore()

    def end(self) -> None:
        if self.hasFocus() and (canvas := self._find(MAP)):
            canvas.setFocus()
        self._timer.stop()
        self._ring.hide()
        self.hide()

    def _place(self) -> None:
        """Outline the step's panel, and anchor the card at the map's bottom left. There it covers
        no list or clock, and Next stays in one place.
        """
        target, canvas = self._find(STEPS[self.step].target), self._find(MAP)
        self._ring.setVisible(target is not None)
        if target:
            self._ring.setGeometry(QRect(target.mapTo(self._window, QPoint()), target.size()))
            inner = self._ring.rect().adjusted(_RING_PX, _RING_PX, -_RING_PX, -_RING_PX)
            self._ring.setMask(QRegion(self._ring.rect()) - QRegion(inner))
            self._ring.raise_()
        card = QRect(0, 0, _CARD_PX, self.heightForWidth(_CARD_PX))
        if isinstance(canvas, MapCanvas):
            corner = canvas.mapTo(self._window, canvas.free_area().bottomLeft())
            card.moveBottomLeft(corner + QPoint(_GAP_PX, -_GAP_PX))
        else:
            card.moveCenter(self._window.rect().center())
        self.setGeometry(card)
        self.raise_()
