"""Rows of a table as they were understood, each with the reason if it is skipped."""

from collections.abc import Sequence

from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.parts import tip
from dispatchdesk.tables.preview import PreviewRow

_WIDEST_PX = 330
_COLUMN_LIMIT = 40


class RowsTable(QTableWidget):
    """A read-only table of previewed rows, with the reason beside each skipped one."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.rows: Sequence[PreviewRow] = ()
        self.setAccessibleName(name)
        self.setFont(font(12))
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(23)
        self.horizontalHeader().setMaximumSectionSize(_WIDEST_PX)

    @property
    def selected(self) -> PreviewRow | None:
        return self.rows[self.currentRow()] if self.selectedItems() else None

    def show_rows(self, header: Sequence[str], rows: Sequence[PreviewRow]) -> None:
        self.clear()
        self.rows, has_problems = rows, any(row.problem for row in rows)
        names = ["Row", *["Skipped for"] * has_problems, *header[:_COLUMN_LIMIT]]
        self.setRowCount(len(rows))
        self.setColumnCount(len(names))
        self.setHorizontalHeaderLabels(names)
        for line, row in enumerate(rows):
            texts = [row.where, *[row.problem] * has_problems, *row.cells[:_COLUMN_LIMIT]]
            for place, text in enumerate(texts):
                item = QTableWidgetItem(" ".join(text[:200].split()))
                item.setToolTip(tip(text[:1000]))
                if row.problem:
                    item.setForeground(theme.colour("warning"))
                self.setItem(line, place, item)
        self.resizeColumnsToContents()
