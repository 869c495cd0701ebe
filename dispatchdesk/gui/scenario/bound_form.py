"""A form whose fields each show a value of a scenario draft, and turn an edit into a new draft."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLabel, QLineEdit, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.widgets.parts import label, quietly, tip
from dispatchdesk.scenario.editing.draft import ScenarioDraft

Field = QDoubleSpinBox | QLineEdit | QComboBox


class _Refusal(NamedTuple):
    """A text that could not be used, with the reason, and the value that still holds."""

    typed: str
    reason: str
    instead_of: str


class Form(QWidget):
    """A form whose fields are each bound to one value of a `ScenarioDraft`.

    A text that cannot be used stays in its field, with the reason below it, until it is corrected
    or the value changes in another way.
    """

    edited = Signal(object)
    """Emitted on an edit, with a function that turns the current draft into the new one."""

    def __init__(self) -> None:
        super().__init__()
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.index = 0
        """The number of the building, site or vehicle that is shown, if the form is about one."""
        self.fields: dict[str, Field] = {}
        self.problems: dict[str, QLabel] = {}
        """The label below each text field, which says why its text was refused."""
        self._readers: list[tuple[Field, Callable[[ScenarioDraft], Any]]] = []
        self._refusals: dict[tuple[Field, int], _Refusal] = {}

    def bind(
        self,
        field: Field,
        read: Callable[[ScenarioDraft], Any],
        write: Callable[[ScenarioDraft, Any], ScenarioDraft],
    ) -> None:
        def applied(draft: ScenarioDraft, value: Any) -> ScenarioDraft:
            self._refusals.pop((field, self.index), None)
            try:
                return draft if value == read(draft) else write(draft, value)
            except InputError as error:
                if not isinstance(field, QLineEdit):
                    raise
                reason = re.sub(r"^[\w.\[\]]+: ", "", str(error))  # without the file's key
                self._refusals[field, self.index] = _Refusal(value, reason, read(draft))
                return draft

        def changed(value: Any) -> None:
            self.edited.emit(lambda draft: applied(draft, value))

        name = field.accessibleName()
        self.rows.addRow(label(name, "muted"), field)
        if isinstance(field, QLineEdit):
            field.editingFinished.connect(lambda: changed(field.text().strip()))
            self.problems[name] = label(role="warning", wrap=True)
            self.rows.addRow(self.problems[name])
        elif isinstance(field, QComboBox):
            field.textActivated.connect(changed)
        else:
            field.valueChanged.connect(changed)
        self.fields[name] = field
        self._readers.append((field, read))

    def explain(self, hint: str) -> None:
        """Add a line of small print below the fields so far."""
        self.rows.addRow(label(hint, "small", wrap=True))

    def show_scenario_draft(self, scenario_draft: ScenarioDraft) -> None:
        for field, read in self._readers:
            with quietly(field):
                if isinstance(field, QLineEdit):
                    self._show_text(field, read(scenario_draft))
                elif isinstance(field, QComboBox):
                    field.setCurrentText(read(scenario_draft))
                else:
                    field.setValue(read(scenario_draft))

    def _show_text(self, field: QLineEdit, text: str) -> None:
        refusal, problem = (
            self._refusals.get((field, self.index)),
            self.problems[field.accessibleName()],
        )
        if refusal and refusal.instead_of != text:
            del self._refusals[field, self.index]
            refusal = None
        if field.text() != (shown := refusal.typed if refusal else text):
            field.setText(shown)
            field.setCursorPosition(0)
        field.setToolTip(tip(text))
        problem.setText(f"⚠ Not applied: {refusal.reason[:400]}" if refusal else "")
        self.rows.setRowVisible(problem, refusal is not None)
