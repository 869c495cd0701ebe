"""The log, newest first, and the solver's state."""

from functools import lru_cache

from PySide6.QtCore import Qt

from dispatchdesk.dispatch.log_lines import LogLine, Tone, clock
from dispatchdesk.gui.desk.shift_model import LOG_LINES, ShiftModel
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, column, heading, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Shape, Symbol

_LOOKS = {
    Tone.PLAIN: (Shape.RING, "muted"),
    Tone.ALARM: (Shape.TRIANGLE, "alarm"),
    Tone.ORDER: (Shape.DISC, "accent"),
    Tone.GOOD: (Shape.SQUARE, "good"),
    Tone.LATE: (Shape.SQUARE, "alarm"),
}


class LogPanel(Panel):
    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        self.list = RowList("Log", "Nothing has happened yet.", 20)
        self.status = ElidedLabel("small", Qt.AlignmentFlag.AlignRight)
        self.setLayout(column(row(6, heading("Log"), self.status, 6), self.list, margin=6, gap=3))
        self._row_of = lru_cache(2 * LOG_LINES)(self._row)
        shift_model.changed.connect(self._update)

    def _row(self, line: LogLine) -> Row:
        shape, role = _LOOKS[line.tone]
        at = clock(self._shift_model.scenario, line.at_s)
        return Row(line, line.text, "", line.outcome, Symbol(shape, role, 7), at, role)

    def _update(self) -> None:
        self.list.show_rows(
            [self._row_of(line) for line in self._shift_model.log], self.list.current_key
        )
        self.status.setText(self._shift_model.status())
