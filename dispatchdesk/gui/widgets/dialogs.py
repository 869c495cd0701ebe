"""Dialogs that ask the user something without blocking the event loop."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFileDialog,
    QInputDialog,
    QMessageBox,
    QWidget,
)

TABLES = (
    "Tables (*.csv *.txt *.tsv *.xlsx *.xlsm *.xlsb *.xls *.ods "
    "*.geojson *.json *.kml *.kmz *.gpkg *.shp *.zip)"
)
"""The file dialog filter for every format that the table reader accepts."""


def ask_to_discard(parent: QWidget, what: str, discard: Callable[[], object]) -> None:
    question = f"{what} has changes that are not saved. Discard them?"
    ask_to_confirm(parent, "Not saved", question, QMessageBox.StandardButton.Discard, discard)


def ask_to_confirm(
    parent: QWidget,
    title: str,
    question: str,
    yes: QMessageBox.StandardButton,
    then: Callable[[], object],
) -> None:
    """Ask a question, and call `then` if the user presses `yes`. Enter and Esc both cancel."""
    cancel = QMessageBox.StandardButton.Cancel
    box = QMessageBox(QMessageBox.Icon.Question, title, question, yes | cancel, parent)
    box.setDefaultButton(cancel)
    box.button(yes).clicked.connect(lambda: then())  # noqa: PLW0108  (without Qt's argument)
    box.finished.connect(box.deleteLater)
    box.open()


def ask_to_choose(
    parent: QWidget, title: str, text: str, entries: Mapping[str, Callable[[], object]]
) -> None:
    """A list to pick one entry from, which does not hold up the desk."""
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLabelText(text)
    dialog.setOption(QInputDialog.InputDialogOption.UseListViewForComboBoxItems)
    dialog.setComboBoxItems(list(entries))
    dialog.setTextValue(next(iter(entries)))  # or OK gives nothing until another is chosen
    dialog.textValueSelected.connect(lambda chosen: entries[chosen]())
    dialog.finished.connect(dialog.deleteLater)
    dialog.resize(440, min(420, 150 + 24 * len(entries)))
    dialog.open()


def ask_for_file(
    parent: QWidget,
    title: str,
    kinds: str,
    then: Callable[[Path], object],
    save_as: str = "",
    folder: Path | None = None,
) -> None:
    """Open a file dialog that does not hold up the desk. With `save_as`, it is for saving."""
    dialog = QFileDialog(parent, title, str(folder or ""), kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(save_as.rpartition(".")[2])
        dialog.selectFile(save_as)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.open()


def ask_for_folder(
    parent: QWidget, title: str, then: Callable[[Path], object], folder: Path | None = None
) -> None:
    """Open a dialog for choosing a folder, which does not hold up the desk."""
    dialog = QFileDialog(parent, title, str(folder or ""))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.open()
