"""Choosing the drills that a course requires."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QGridLayout, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import ask_for_file
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, label, row
from dispatchdesk.training.course.syllabus import (
    FILE_NAME,
    Requirement,
    Syllabus,
    sample_syllabus,
    write_syllabus,
)

_CHOICES = {
    "not required": "",
    "required": "Any attempt counts that is not practice",
    "required, as an exam": "Only an attempt with no hints, editor or console counts",
}


class SyllabusDialog(QDialog):
    """Lists the known drills, each with what the course asks of it, and saves a syllabus file."""

    saved = Signal(object)
    """Emitted with the path of the file."""

    def __init__(self, parent: QWidget, syllabus: Syllabus, drills: Iterable[Requirement]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Syllabus")
        self.name, self.trouble = parts.field("Name"), label(role="warning", wrap=True)
        self.name.setText("Our course" if syllabus == sample_syllabus() else syllabus.name)
        self.choices = [(each, parts.choice(each.drill.name, _CHOICES)) for each in drills]
        grid = QGridLayout()
        for line, (each, choice) in enumerate(self.choices):
            choice.setCurrentIndex((each in syllabus.required) + each.exam)
            title = ElidedLabel()
            title.setText(f"{each.drill.name} ({Path(each.drill.scenario).stem})")
            grid.addWidget(title, line, 0)
            grid.addWidget(choice, line, 1)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(len(self.choices), 1)
        save = Action(
            self,
            "Save as…",
            lambda: ask_for_file(self, "Syllabus", "*.toml", self._save, FILE_NAME),
        )
        note = f"Saved as {FILE_NAME} in a class's folder, it says who is ready in that record."
        self.setLayout(
            column(
                row(label("Name", "muted"), self.name),
                *(parts.scrolling(Panel(grid)), label(note, "muted", wrap=True), self.trouble),
                row(None, button(Action(self, "Cancel", self.reject)), button(save, primary=True)),
                margin=14,
            )
        )
        self.finished.connect(self.deleteLater)
        self.resize(560, 460)

    def _save(self, path: Path) -> None:
        chosen = [(each, choice.currentIndex()) for each, choice in self.choices]
        required = tuple(each._replace(exam=place == 2) for each, place in chosen if place)
        try:
            write_syllabus(path, Syllabus(self.name.text().strip() or "The course", required))
        except InputError as error:
            self.trouble.setText(str(error))
        else:
            self.saved.emit(path)
            self.accept()
