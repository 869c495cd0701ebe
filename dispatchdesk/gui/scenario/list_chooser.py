"""Where a new scenario's buildings, sites or vehicles come from: a number, or a file."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, button, column, heading, row
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.fields import TableKind


class ListChooser(QWidget):
    """Chooses between a count and a file for a new scenario's buildings, sites or vehicles."""

    changed = Signal()
    """Emitted when the count or the file changes."""
    file_wanted = Signal(object)
    """Emitted with the path of a file to show in the import dialog."""

    def __init__(self, kind: TableKind, title: str, count: int, suffix: str) -> None:
        super().__init__()
        self.kind, self.choices = kind, ImportChoices()
        self.path: Path | None = None
        self.count, self._name = parts.number(title, 1, kind.row_limit, suffix), ElidedLabel()
        self.count.setValue(count)
        ask = partial(ask_for_file, self, title, TABLES, self.file_wanted.emit)
        self.choose = Action(self, f"{title} from a file…", ask)
        self._from_file = button(self.choose, "From a file…")
        self._review = button(Action(self, "Columns…", lambda: self.file_wanted.emit(self.path)))
        self._drop = button(
            Action(self, "Do without the file", partial(self.use_file, None), icon="close")
        )
        controls = row(self.count, self._name, self._review, self._drop, self._from_file)
        self.setLayout(column(heading(title), controls))
        self.count.valueChanged.connect(self.changed)
        self.use_file(None)

    @property
    def source(self) -> int | Path:
        return self.path or int(self.count.value())

    def use_file(self, path: Path | None, choices: ImportChoices | None = None) -> None:
        self.path, self.choices = path, choices or ImportChoices()
        self._name.setText(path.name if path else "")
        self.count.setVisible(path is None)
        self._from_file.setVisible(path is None)
        for widget in (self._name, self._review, self._drop):
            widget.setVisible(path is not None)
        self.changed.emit()
