"""A table of results."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from dispatchdesk.gui.theme import font
from dispatchdesk.gui.widgets.parts import Panel, column, label
from dispatchdesk.reports.content import Sheet


class SheetView(Panel):
    """Shows a report's `Sheet` as a read-only table under its note."""

    def __init__(self, empty_text: str, *, compact: bool = False, stretches: bool = True) -> None:
        """`compact` is for cells of one line. If it `stretches`, it fits a narrow panel."""
        super().__init__()
        self._empty_text, self._stretches = empty_text, compact and stretches
        self.note, self.table = label(empty_text, "small", wrap=True), QTableWidget()
        self.table.setFont(font(12))
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setTabKeyNavigation(False)
        self.table.setWordWrap(False)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(23 if compact else 38)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setLayout(column(self.note, self.table, margin=8))

    def show_sheet(self, sheet: Sheet) -> None:
        table = self.table
        self.note.setText(sheet.note if sheet.rows else self._empty_text)
        table.setAccessibleName(sheet.title)
        table.setRowCount(len(sheet.rows))
        table.setColumnCount(len(sheet.header) if sheet.rows else 0)
        if not sheet.rows:
            return
        table.setHorizontalHeaderLabels([_two_lines(name) for name in sheet.header])
        for line, cells in enumerate(sheet.rows):
            for place, cell in enumerate(cells):
                item = QTableWidgetItem("\n".join(filter(None, cell)))
                if place >= sheet.text_columns:
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
                table.setItem(line, place, item)
        table.resizeColumnsToContents()
        if self._stretches:  # the last column of text gives way
            header = table.horizontalHeader()
            header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
            header.setSectionResizeMode(
                max(sheet.text_columns - 1, 0), QHeaderView.ResizeMode.Stretch
            )


def _two_lines(heading: str) -> str:
    spaces = [index for index, letter in enumerate(heading) if letter == " "]
    if len(heading) < 11 or not spaces:
        return heading
    middle = min(spaces, key=lambda index: abs(index - len(heading) / 2))
    return f"{heading[:middle]}\n{heading[middle + 1 :]}"
