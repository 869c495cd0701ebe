"""A question beside the selection, answered with one digit or one click. The desk goes on."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QCursor, QKeyEvent
from PySide6.QtWidgets import QWidget

from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Symbol

_WIDTH_PX, _ROW_PX, _GAP_PX = 330, 27, 12


class Answer(NamedTuple):
    text: str
    run: Callable[[], object]
    symbol: Symbol | None = None


class Prompt(Panel):
    """A non-modal question with numbered answers, which closes when the selection changes.

    No answer is preselected, so a stray Enter does nothing.
    """

    def __init__(self, parent: QWidget, shift_model: ShiftModel) -> None:
        super().__init__(role="notice")
        self.setParent(parent)
        self._parent, self._shift_model = parent, shift_model
        self.beside: QWidget = parent
        self.card: QWidget = parent
        self._answers: Sequence[Answer] = ()
        self._about: object = None
        self.question, self.list = label(role="title", wrap=True), RowList("Answers", "", _ROW_PX)
        back = button(Action(self, "Back (Esc)", self.dismiss))
        foot = row(label("Press its number, or click.", "small"), None, back)
        self.setLayout(column(self.question, self.list, foot, margin=10))
        self.list.clicked.connect(lambda index: self._answer(index.row()))
        self.list.confirmed.connect(self._answer)
        self.list.installEventFilter(self)
        shift_model.changed.connect(self._check)
        self.hide()

    def ask(self, question: str, answers: Sequence[Answer], *, by_card: bool = False) -> None:
        """Show a question, beside the alarm card if `by_card`. Keys 1 to 9 choose an answer."""
        self._answers, self._about = answers, self._shift_model.selection
        self.question.setText(question)
        self.list.show_rows(
            [
                Row(place, answer.text, symbol=answer.symbol, lead=str(place + 1) * (place < 9))
                for place, answer in enumerate(answers)
            ]
        )
        self.list.setFixedHeight(_ROW_PX * min(len(answers), 10) + 2)
        self.resize(_WIDTH_PX, self.heightForWidth(_WIDTH_PX))
        self._place(by_card)
        self.show()
        self.raise_()
        self.activateWindow()
        self.list.setFocus()
        self.list.show_rows(self.list.rows)  # taking the focus has marked the first

    def dismiss(self) -> None:
        if self.isVisible():
            self._parent.setFocus()
            self.hide()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        elif Qt.Key.Key_1 <= event.key() <= Qt.Key.Key_9:
            if not event.isAutoRepeat():  # or a held key would answer the next question too
                self._answer(event.key() - Qt.Key.Key_1)
        else:
            return False
        return True

    def _place(self, by_card: bool) -> None:
        """Move the prompt to the bottom of its parent, or the top if the pointer is in the way."""
        parent, left, aside = self._parent, _GAP_PX, _WIDTH_PX + _GAP_PX
        if by_card and self.card.isVisible() and parent.isAncestorOf(self.card):
            left, aside = max(self.card.mapTo(parent, QPoint()).x() - aside, 0), -aside
        elif parent.isAncestorOf(self.beside):
            left += self.beside.mapTo(parent, QPoint(self.beside.width(), 0)).x()
        self.move(left, parent.height() - self.height() - _GAP_PX)
        if self.geometry().contains(parent.mapFromGlobal(QCursor.pos())):
            self.move(left, _GAP_PX)
        if self.geometry().contains(parent.mapFromGlobal(QCursor.pos())):
            self.move(max(left + aside, 0), _GAP_PX)

    def _answer(self, place: int) -> None:
        if self.isVisible() and place < len(self._answers):
            self.dismiss()
            self._answers[place].run()

    def _check(self) -> None:
        if self._shift_model.selection != self._about:
            self.dismiss()
        elif self.isVisible():  # a bar above the panels may have made them shorter
            self.move(self.x(), min(self.y(), self._parent.height() - self.height() - _GAP_PX))
