"""Where a new scenario's buildings or sites come from, and which column is which."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from dispatchdesk.gui.background import Task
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
from dispatchdesk.scenario.column_guess import ColumnGuess, guess_columns
from dispatchdesk.scenario.new import FIELDS

_NONE = "–"


class ListChooser(QWidget):
    changed = Signal()

    def __init__(self, part: str, count: int, task: Task) -> None:
        super().__init__()
        self._part, self._task = part, task
        self.path: Path | None = None
        self.count, self._name = (
            parts.number(f"{part} to sample", 1, FIELDS[part][1], " from the map"),
            ElidedLabel(),
        )
        self.count.setValue(count)
        self.choose = Action(
            self,
            f"{part.title()} from a file…",
            partial(ask_for_file, self, part.title(), TABLES, self.use_file),
        )
        self._drop = button(
            Action(self, "Sample the map instead", partial(self.use_file, None), icon="close")
        )
        self.columns = {name: parts.choice(name, {}) for name in FIELDS[part][0]}
        grid = QGridLayout()
        for place, (name, box) in enumerate(self.columns.items()):
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            box.activated.connect(self.changed)
            grid.addWidget(label(name, "muted"), place // 2, 2 * (place % 2))
            grid.addWidget(box, place // 2, 2 * (place % 2) + 1)
            grid.setColumnStretch(2 * (place % 2) + 1, 1)
        self._guesses = Panel(
            column(label("Guessed columns. Correct any that is wrong.", "small"), grid)
        )
        self.setLayout(
            column(
                heading(part),
                row(self.count, self._name, self._drop, button(self.choose, "From a file")),
                self._guesses,
            )
        )
        self.count.valueChanged.connect(self.changed)
        self._show(None, ColumnGuess([], {}))

    @property
    def source(self) -> int | Path:
        return self.path or int(self.count.value())

    @property
    def chosen(self) -> dict[str, str]:
        return {
            name: box.currentText() if box.currentIndex() > 0 else ""
            for name, box in self.columns.items()
        }

    def use_file(self, path: Path | None, encoding: str = "") -> None:
        if path is None:
            self._show(None, ColumnGuess([], {}))
        else:
            self._task.start(
                partial(self._show, path), guess_columns, path, *FIELDS[self._part], encoding
            )

    def _show(self, path: Path | None, guess: ColumnGuess) -> None:
        self.path = path
        self._name.setText(path.name if path else "")
        self.count.setVisible(path is None)
        for part in (self._name, self._drop, self._guesses):
            part.setVisible(path is not None)
        for name, box in self.columns.items():
            box.clear()
            box.addItems([_NONE, *guess.headings])
            box.setCurrentText(guess.columns.get(name, _NONE))
        self.changed.emit()
