"""The import dialog's form: which column is which field, and the options of the file."""

from functools import partial

import msgspec
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from dispatchdesk.base.formats import some
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import column, heading, label
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.fields import Content, TableKind
from dispatchdesk.tables.preview import ImportPreview

_NONE = "–"
DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
UNITS = {
    "s": "Seconds",
    "min": "Minutes",
    "h": "Hours",
    "mm:ss": "Minutes:seconds",
    "hh:mm": "Hours:minutes",
}
_RIVAL_POSITIONS = (("lat", "lon"), ("x", "y"), ("position",))


class ChoicesForm(QWidget):
    """Shows how the reader guessed the columns and options. Only the user's changes are recorded in
    `choices`.
    """

    changed = Signal()
    """Emitted when `change` has updated `choices`."""

    def __init__(self, kind: TableKind) -> None:
        super().__init__()
        self.choices, self._kind = ImportChoices(), kind
        self._used: dict[str, str] = {}
        self._asked = ""
        self._columns_form, self._options_form = QFormLayout(), QFormLayout()
        self.columns = {f.name: self._box(self._columns_form, f.label, f.name) for f in kind.fields}
        self.all_fields = QCheckBox("Show the fields that have no column")
        self.unused = label(role="muted", wrap=True)
        self.options = {"sheet": self._box(self._options_form, "Sheet", "sheet")}
        for field in kind.fields:
            if field.content is Content.DURATION:
                topic = f"unit of {field.name}"
                self.options[topic] = self._box(self._options_form, f"{field.label} in", topic)
                _fill(self.options[topic], {"": "The file's unit"} | UNITS, "")
        if any(field.content is Content.TIME for field in kind.fields):
            self.options["date_order"] = self._box(self._options_form, "Dates", "date_order")
            _fill(self.options["date_order"], {"": "As the file shows"} | DATE_ORDERS, "")
        self.texts = {
            "crs": parts.field("System of x, y", "such as EPSG:5514"),
            "encoding": parts.field("Encoding", "guessed; such as cp1250"),
        }
        for topic, text in self.texts.items():
            self._options_form.addRow(label(text.accessibleName(), "muted"), text)
            text.editingFinished.connect(partial(self._type, topic))
        self.distance = parts.number("Building within", 0, 100_000, " m")
        if kind.name == "history":
            self._options_form.addRow(label("Building within", "muted"), self.distance)
        self.distance.valueChanged.connect(lambda metres: self.change(max_distance_m=metres))
        self.all_fields.toggled.connect(self._show_rows)
        self.setLayout(
            column(
                *(heading("Columns"), self._columns_form, self.all_fields, self.unused),
                *(8, heading("File"), self._options_form, None),
                margin=12,
            )
        )
        self._show_rows()

    def show_preview(self, preview: ImportPreview) -> None:
        self.choices, self._used = preview.choices, preview.columns
        self._asked = preview.question.topic if preview.question else ""
        choices, headings = self.choices, {"": _NONE} | {h: h for h in preview.headings}
        for name, box in self.columns.items():
            _fill(box, headings, preview.columns.get(name, ""))
        sheets = (
            preview.question.options
            if preview.question and self._asked == "sheet"
            else preview.sheets
        )
        _fill(self.options["sheet"], {"": "All that fit"} | {s: s for s in sheets}, choices.sheet)
        self._options_form.setRowVisible(self.options["sheet"], len(sheets) > 1)
        values = {f"unit of {name}": unit for name, unit in choices.units.items()}
        for topic, box in list(self.options.items())[1:]:
            value = choices.date_order if topic == "date_order" else values.get(topic, "")
            box.setCurrentIndex(max(box.findData(value), 0))
            if (name := topic.removeprefix("unit of ")) != topic:
                self._options_form.setRowVisible(box, name in preview.columns)
        unused = [text[:30] for text in preview.headings if text not in preview.columns.values()]
        self.unused.setText(
            f"Not used: {some(unused, 12)}." if unused and not preview.error else ""
        )
        for topic, text in self.texts.items():
            text.setText(getattr(choices, topic))
        with parts.quietly(self.distance):
            self.distance.setValue(choices.max_distance_m)
        if preview.error and not preview.question and not preview.skipped:
            self.all_fields.setChecked(True)
        self._show_rows()

    def answer(self, topic: str, value: str) -> None:
        """Set a field's column, or the option that an `AmbiguityError` names."""
        if topic in self.columns:
            self.change(columns=self._with_column(topic, value))
        elif (name := topic.removeprefix("unit of ")) != topic:
            self.change(units=self.choices.units | {name: value})
        else:
            self.change(**{topic: value.partition(" (")[0] if topic == "crs" else value})

    def change(self, **changes: object) -> None:
        self.choices = msgspec.structs.replace(self.choices, **changes)
        self.changed.emit()

    def _with_column(self, name: str, value: str) -> dict[str, str]:
        """Choosing one form of a position gives up the choice of its other forms."""
        prefix, _, part = name.rpartition("_")
        rivals = [
            f"{prefix}_{other}".lstrip("_")
            for form in _RIVAL_POSITIONS
            for other in form
            if value and part not in form and any(part in each for each in _RIVAL_POSITIONS)
        ]
        kept = {key: text for key, text in self.choices.columns.items() if key not in rivals}
        return kept | {name: value}

    def _box(self, form: QFormLayout, text: str, topic: str) -> QComboBox:
        box = parts.choice(text, {})
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.activated.connect(lambda: self.answer(topic, box.currentData()))
        form.addRow(label(text, "muted"), box)
        return box

    def _type(self, topic: str) -> None:
        if (text := self.texts[topic].text().strip()) != getattr(self.choices, topic):
            self.answer(topic, text)

    def _show_rows(self) -> None:
        for name, box in self.columns.items():
            matters = name in self._used or name in self.choices.columns or name == self._asked
            self._columns_form.setRowVisible(box, matters or self.all_fields.isChecked())


def _fill(box: QComboBox, texts: dict[str, str], current: str) -> None:
    box.clear()
    for value, text in texts.items():
        box.addItem(text, value)
    box.setCurrentIndex(max(box.findData(current), 0))
