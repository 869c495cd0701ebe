"""The import dialog's tables of the file's columns, and of the words in its column of types."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets import parts
from dispatchdesk.tables.fields import TableKind
from dispatchdesk.tables.reading import Reading, Word

MOST_WORDS = 300
_NOT_USED = "Not used"


class _ChoiceTable(QTableWidget):
    """Each row has some texts, and a drop-down list in its last column."""

    chosen = Signal(str, str)
    """Emitted with a row's first text and the value that the user has chosen for it."""

    def __init__(self, name: str, header: Sequence[str]) -> None:
        super().__init__(0, len(header))
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(header)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(30)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.boxes: dict[str, QComboBox] = {}
        """The list of each row, by the row's first text."""

    def _clear(self) -> None:
        self.setRowCount(0)
        self.boxes = {}

    def _add(
        self, texts: Sequence[str], options: dict[str, str], value: str, *, warns: bool
    ) -> None:
        self.insertRow(row := self.rowCount())
        for place, text in enumerate(texts):
            self.setItem(row, place, item := QTableWidgetItem(" ".join(text[:200].split())))
            item.setToolTip(parts.tip(text[:500]))
            if warns:
                item.setForeground(theme.colour("warning"))
        self.boxes[texts[0]] = box = parts.choice(texts[0], {})
        for each, text in options.items():
            box.addItem(text, each)
        box.setCurrentIndex(box.findData(value))
        box.activated.connect(partial(self._choose, texts[0], box))
        box.wheelEvent = lambda event: event.ignore()  # type: ignore[method-assign]
        self.setCellWidget(row, len(texts), box)

    def _choose(self, key: str, box: QComboBox, _index: int) -> None:
        self.chosen.emit(key, box.currentData())


class ColumnsTable(_ChoiceTable):
    """Lists every column with its use. `chosen` gives a heading and a field's name, or ""."""

    def __init__(self) -> None:
        super().__init__("Columns", ("Column in the file", "For example", "Note", "Used as"))
        self._order: list[str] = []

    def show_reading(self, reading: Reading | None, kind: TableKind) -> None:
        """The unused columns come first. The order then stays, so that no row moves away."""
        position, fields = self.verticalScrollBar().value(), {f.name: f.label for f in kind.fields}
        self._clear()
        if reading is None:
            return
        headings = dict.fromkeys([*reading.suspected, *reading.unused, *reading.used])
        self._order = [h for h in dict.fromkeys([*self._order, *headings]) if h in headings]
        for heading in self._order[:MOST_WORDS]:
            use, held = reading.used.get(heading, ""), reading.suspected.get(heading)
            name = next((name for name, label in fields.items() if label == use), use)
            options = {"": _NOT_USED} | ({use: use} if use and name not in fields else {}) | fields
            self._add(
                (
                    heading,
                    reading.examples.get(heading, ""),
                    f"⚠ looks like {held}" if held else "",
                ),
                options,
                name,
                warns=bool(held),
            )
        self.verticalScrollBar().setValue(position)


class TypesTable(_ChoiceTable):
    """Lists the distinct types with their counts. `chosen` gives a word and its meaning."""

    def __init__(self) -> None:
        super().__init__("Types", ("In the file", "Rows", "Note", "Means"))

    def show_words(self, words: Sequence[Word], meanings: Sequence[str]) -> None:
        position, options = self.verticalScrollBar().value(), {m: m.capitalize() for m in meanings}
        self._clear()
        for each in words[:MOST_WORDS]:
            note = "⚠ not known" if not each.is_known else "" if each.text else "an empty cell"
            self._add(
                (each.text, f"{each.rows:,}", note), options, each.meaning, warns=not each.is_known
            )
        self.verticalScrollBar().setValue(position)
