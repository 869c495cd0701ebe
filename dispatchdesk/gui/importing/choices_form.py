"""The import dialog's form: which column is which field, and the options of the file."""

from functools import partial

import msgspec
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import column, heading, label
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.fields import Content, TableKind
from dispatchdesk.tables.preview import ImportPreview

_NONE = "–"
DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
UNITS = {
    "ms": "Milliseconds",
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
        self._columns_form, self._options_form, self._others_form = (
            QFormLayout() for _ in range(3)
        )
        self.columns = {f.name: self._box(self._others_form, f.label, f.name) for f in kind.fields}
        self._others_heading = column(8, heading("Fields with no column"), gap=0)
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
        self.setLayout(
            column(
                *(heading("Fields"), self._columns_form, 8, heading("File"), self._options_form),
                *(self._others_heading, self._others_form, None),
                margin=12,
            )
        )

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
        for topic, text in self.texts.items():
            text.setText(getattr(choices, topic))
        with parts.quietly(self.distance):
            self.distance.setValue(choices.max_distance_m)
        self._show_rows()

    def answer(self, topic: str, value: str) -> None:
        """Set a field's column, or the option that an `AmbiguityError` names."""
        if topic in self.columns:
            self.change(columns=self._with_column(topic, value))
        elif (name := topic.removeprefix("unit of ")) != topic:
            self.change(units=self.choices.units | {name: value})
        else:
            self.change(**{topic: value.partition(" (")[0] if topic == "crs" else value})

    def use_column(self, heading_text: str, name: str) -> None:
        """Give a column to this field alone, or with no name to none."""
        if name in self.columns or not name:
            dropped = {other: "" for other, own in self._used.items() if own == heading_text}
            columns = (
                self._with_column(name, heading_text) if name else self.choices.columns
            ) | dropped
            self.change(columns=columns | ({name: heading_text} if name else {}))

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
        """Move each field that has come to matter to the top. None moves back under the pointer."""
        for name, box in self.columns.items():
            matters = name in self._used or name in self.choices.columns or name == self._asked
            if matters and self._others_form.indexOf(box) >= 0:
                text = self._others_form.labelForField(box)
                self._others_form.takeRow(box)
                self._columns_form.addRow(text, box)


def _fill(box: QComboBox, texts: dict[str, str], current: str) -> None:
    box.clear()
    for value, text in texts.items():
        box.addItem(text, value)
    box.setCurrentIndex(max(box.findData(current), 0))
