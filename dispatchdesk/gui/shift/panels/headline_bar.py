"""The strip above the map: the readiness and the latest decision."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.dispatch.reporting.readiness import headline
from dispatchdesk.gui.shift.descriptions import takeover_words
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    column,
    heading,
    label,
    row,
    tip,
)

_NO_DECISION = "When a vehicle is sent or comes free, the decision about the idle ones shows here."
_AT_SITES = "Its figures hold once all idle vehicles have parked."
_BACKUP = "Backup is the chance for the second-best vehicle."
_MEANINGS = {
    "readiness": "The chance that the next alarm is reached in time, from where the idle vehicles "
    "are now.",
    "cover": "The buildings that an idle vehicle can reach within their limit, now.",
}


class HeadlineBar(Panel):
    """Shows the headline figure and the sentence of the latest decision. Its height is fixed."""

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model, name = shift_model, headline(shift_model.scenario)
        self.figure = label(role="headline")
        meaning = label(
            "next alarm in time" if name == "readiness" else "of the buildings", "small"
        )
        for part in (self.figure, meaning):
            part.setToolTip(tip(_MEANINGS[name]))
        figure = Panel(column(heading(f"{name} now"), self.figure, meaning, gap=0), "")
        figure.setFixedWidth(116)
        self._title, self.sentence = label(role="heading"), label(role="sentence", wrap=True)
        self.hint = ElidedLabel("small")
        self.sentence.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.sentence.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.explain = Action(
            self,
            "Show the latest decision",
            lambda: shift_model.show_decision(next(shift_model.decisions, None)),
            "Ctrl+Shift+W",
            hint="Show this decision on the map, with the moves that it passed over",
        )
        title = row(self._title, self.hint, gap=10)
        title.setStretch(1, 1)
        words = column(title, self.sentence, gap=2)
        words.setStretch(1, 1)
        parts = row(4, figure, words, button(self.explain, "Why?"), margin=6, gap=8)
        parts.setStretch(2, 1)
        self.setLayout(parts)
        self.setFixedHeight(80)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model = self._shift_model
        self.figure.setText(formats.share(shift_model.readiness.chances.readiness))
        line = shift_model.shown_line or next(shift_model.decisions, None)
        when = f" AT {clock(shift_model.scenario, line.at_s)[:5]}" if line else ""
        title = ("DECISION" if shift_model.shown_line else "LATEST DECISION") + when
        text, state = line.text if line else _NO_DECISION, shift_model.state
        hint = _BACKUP if "backup" in text else _AT_SITES * (line is not None)
        takeovers = {} if shift_model.shown_line else state.takeovers(shift_model.now_s)
        if number := next(iter(takeovers), None):
            name = state.vehicles[takeovers[number].vehicle].name
            place = shift_model.scenario.buildings.label(state.alarms[number].building)
            title, hint = "NOW", ""
            text = f"Proposed: {name} takes over {place}. {takeover_words(shift_model, number)}"
        elif not (state.idle or shift_model.shown_line):
            title, hint = "NOW", ""
            text = "No vehicle is idle, so there is none to move. A new alarm has to wait."
        self._title.setText(title)
        self.hint.setText(hint)
        self.sentence.setText(text)
        self.explain.setEnabled(line is not None)
