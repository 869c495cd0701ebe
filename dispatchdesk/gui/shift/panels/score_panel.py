"""The score of the desk against its shadow fleet."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QSizePolicy

from dispatchdesk.allocation.outlook import Outlook
from dispatchdesk.base import formats
from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, column, heading, label, row, switch, tip
from dispatchdesk.shifts.shadow import Score

_MEANING = (
    "A shadow fleet answers the same alarms by the same rules, but each of its vehicles only ever "
    "returns to its best fixed post."
)
_IF_REAL = " Both rows are simulated, since real drives differ from the model's."


def verdict(score: Score) -> str:
    """Say who leads in late alarms, and whether that is more than chance."""
    lead = score.shadow.late - score.desk.late
    alarms = formats.count(score.alarms, "alarm")
    if not lead:
        return f"Equal after {alarms}. Too early to tell." if score.alarms else "No alarms yet."
    standing = f"{abs(lead):,} {'fewer' if lead > 0 else 'more'} late after {alarms}"
    if not score.is_clear:
        return f"{standing}. Too early to tell."
    return f"{standing}: the desk is clearly {'better' if lead > 0 else 'worse'}."


def expectation(outlook: Outlook) -> str:
    """Word what the policy should gain over the shadow in the long run."""
    late, driven_m = outlook.more_late, outlook.more_driven_m
    driven = f"{formats.in_units(abs(driven_m)):,.0f} {formats.units().word}"
    change = f"{abs(late):,.1f} {'fewer' if late < 0 else 'more'} late alarms a day"
    return (
        f"In the long run, expect {change if abs(late) >= 0.05 else 'as many late alarms'}, and "
        f"{driven} {'more' if driven_m > 0 else 'less'}."
    )


class ShadowScorePanel(Panel):
    """Shows the late alarms and the driving of both fleets, and switches the shadow on the map."""

    def __init__(self, shift_model: RunningShiftModel) -> None:
        super().__init__()
        self._shift_model, real = shift_model, shift_model.mode.real_alarms
        self.show_shadow = Action(
            self,
            "Show the shadow fleet",
            shift_model.show_shadow,
            "Ctrl+Shift+F",
            checked=False,
            hint="Show the fleet that keeps to fixed posts on the map, in grey",
        )
        grid, self._unit = QGridLayout(), label(role="small")
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(14)
        self.cells = [[label("–", "title") for _ in range(2)] for _ in range(2)]
        names = ("This policy, simulated" if real else "This desk", "Shadow at fixed posts")
        header = (label(role="small"), label("late", "small"), self._unit)
        self._since = header[0]
        rows = (header, *((label(n), *cells) for n, cells in zip(names, self.cells, strict=True)))
        for line, parts in enumerate(rows):
            for place, part in enumerate(parts):
                side = Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft
                grid.addWidget(part, line, place, side | Qt.AlignmentFlag.AlignVCenter)
                grid.setColumnMinimumWidth(place, 30)
        grid.setColumnStretch(0, 1)
        self.verdict, self.outlook = label(role="muted", wrap=True), label(wrap=True)
        top = row(heading("Does moving help?"), None, switch(self.show_shadow, "On map"))
        self.setLayout(column(top, grid, self.verdict, self.outlook, margin=8, gap=2))
        self.setToolTip(tip(_MEANING + _IF_REAL * real))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model, keeper = self._shift_model, self._shift_model.scorekeeper
        self._unit.setText(formats.units().word)
        outlook = keeper.outlook if keeper else None
        self.outlook.setText(expectation(outlook) if outlook else "")
        self.outlook.setVisible(outlook is not None)
        if not (score := shift_model.score):
            failed = keeper and keeper.has_given_up
            stopped = "The shadow fleet has failed. See the log file."
            self.verdict.setText(stopped if failed else "Finding the best fixed posts…")
            return
        days = int((score.at_s - score.since_s) // DAY_S)
        since = f"since {clock(shift_model.scenario, score.since_s)[:5]}"
        self._since.setText(f"over {formats.count(days, 'day')}" if days else since)
        for (late, driven), tally in zip(self.cells, (score.desk, score.shadow), strict=True):
            late.setText(f"{tally.late:,}")
            driven.setText(f"{formats.in_units(tally.driven_m):,.0f}")
        self.verdict.setText(verdict(score))
