"""The log, newest first, and the solver's state."""

from functools import lru_cache, partial
from itertools import islice

from PySide6.QtCore import Qt

from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone, clock
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, column, heading, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.scenario import Scenario

_LISTED = 500
_LOOKS = {
    Tone.PLAIN: (Shape.RING, "muted"),
    Tone.ALARM: (Shape.TRIANGLE, "alarm"),
    Tone.ORDER: (Shape.DISC, "accent"),
    Tone.GOOD: (Shape.SQUARE, "good"),
    Tone.LATE: (Shape.SQUARE, "alarm"),
}


def log_row(scenario: Scenario, line: LogLine) -> Row:
    shape, role = _LOOKS[line.tone]
    text = f"{line.text} ({line.by})" if line.by else line.text
    return Row(
        line, text, "", line.outcome, Symbol(shape, role, 7), clock(scenario, line.at_s), role
    )


class LogPanel(Panel):
    """Lists the latest log lines, newest first, under the model's status line.

    Picking the line of a decision shows that decision on the map.
    """

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        self.list = RowList("Log", "Nothing has happened yet.", 20)
        self.status = ElidedLabel("small", Qt.AlignmentFlag.AlignRight)
        self.setLayout(column(row(6, heading("Log"), self.status, 6), self.list, margin=6, gap=3))
        self._row_of = lru_cache(2 * _LISTED)(partial(log_row, shift_model.scenario))
        self.list.picked.connect(shift_model.show_decision)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        self.list.show_rows(
            [self._row_of(line) for line in islice(self._shift_model.log, _LISTED)],
            self.list.current_key,
        )
        self.status.setText(self._shift_model.status_line())
