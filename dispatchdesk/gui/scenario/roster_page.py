"""The roster's page in the Scenario view: its figures, timeline and editing commands."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu

from dispatchdesk.base.formats import some
from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.timeline.demand_chart import DemandChart
from dispatchdesk.gui.timeline.duty_rows import NUDGES, DutyRows, Grip, moved
from dispatchdesk.gui.timeline.week_axis import STEP_S, clock, describe
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.figure_grid import FigureGrid
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, label, row
from dispatchdesk.scenario.demand import DemandProfile
from dispatchdesk.scenario.editing import roster_edits as edits
from dispatchdesk.scenario.editing.draft import ScenarioDraft
from dispatchdesk.scenario.opening_hours import Span
from dispatchdesk.scenario.roster import ALL_WEEK, Roster, joined
from dispatchdesk.scenario.roster_gaps import break_warnings, roster_gaps, vehicle_hours
from dispatchdesk.scenario.settings import WEEKDAYS
from dispatchdesk.scenario.suitability import Suitability

_FIGURES = {
    "vehicle-hours a week": "The hours on duty of all vehicles together. Breaks count as duty",
    "on duty at a time": "The fewest and the most vehicles that are on duty together",
    "a week with nobody on duty": "Alarms in these hours wait for the next duty",
    "a week without a needed tag": "A vehicle is on duty, but none with a tag that alarms need",
}
_HELP = (
    "Drag in a row to make a duty. Drag a duty to move it, or its edge to resize it. A tick below "
    "it is a break. Arrow keys select; with Shift they move a duty, with Alt its start and with "
    "Ctrl its end."
)
_NEW_DUTY_S = 8 * 3600
_GAPS_SHOWN = 3


class RosterPage(Panel):
    """Shows a draft's roster under its demand, and turns gestures and keys into edits of it."""

    edited = Signal(object)
    """Emitted on an edit, with a function that turns the current draft into the new one."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: ScenarioDraft | None = None
        self._roster = Roster.parse(1, (), ())
        self.rows, self.figures = DutyRows(), FigureGrid(_FIGURES, len(_FIGURES))
        self.chart = DemandChart(lambda: self.rows.axis)
        self.selected = ElidedLabel()
        self.gaps = [ElidedLabel("warning") for _ in range(_GAPS_SHOWN)]
        self.bad_breaks = label(role="warning", wrap=True)
        self.add = Action(self, "Add a duty", self._add, "Ins")
        self.remove = Action(
            self,
            "Remove the duty",
            lambda: self._change(self.rows.duty, None),
            hint="Remove the duty (Del)",
        )
        self._copies = [
            Action(self, "Copy the day to weekdays", partial(self._copy, 5), "Ctrl+D"),
            Action(self, "Copy the day to every day", partial(self._copy, 7), "Ctrl+Shift+D"),
        ]
        self._nudges = [
            Action(self, text, partial(self._nudge, grip, sign * STEP_S), key)
            for text, key, grip, sign in NUDGES
        ]
        commands = [self.add, self.remove, *self._copies]
        self.menu = QMenu("Duties", self)
        self.menu.addActions([*commands, *self._nudges])
        self._scroll = parts.scrolling(self.rows)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = column(
            *(self.figures, 4),
            row(self.selected, *map(button, commands)),
            column(self.chart, self._scroll, gap=0),
            *self.gaps,  # below the rows, so that a new warning does not move them
            self.bad_breaks,
            label(_HELP, "small", wrap=True),
            margin=10,
        )
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.rows.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.rows.customContextMenuRequested.connect(
            lambda at: parts.pop_up(self, commands, self.rows.mapToGlobal(at))
        )
        self.rows.duty_changed.connect(self._change)
        self.rows.dragged.connect(self._show_selected)
        self.rows.cursor_moved.connect(self._scroll_to_cursor)

    def show_scenario_draft(self, draft: ScenarioDraft | None) -> None:
        """Show a draft's roster. None means that the page is hidden, and disables its commands."""
        if draft and draft is not self._shown:
            self._shown = draft
            self._show_week(draft)
        duty = self.rows.duty if draft else None
        for action in (self.add, *self._copies):
            action.setEnabled(draft is not None)
        self.remove.setEnabled(duty is not None)
        for action in self._nudges:
            action.setEnabled(duty not in (None, ALL_WEEK))
        self._show_selected()
        self.rows.update()

    def _show_week(self, draft: ScenarioDraft) -> None:
        fleet, alarms = draft.settings.fleet, draft.settings.alarms
        self._roster = roster = edits.roster_of(fleet)
        gaps = roster_gaps(roster, Suitability(draft.settings, draft.buildings))
        self.rows.show_roster(roster, *(edits.per_vehicle(fleet, key) for key in ("names", "tags")))
        self.chart.show_week(DemandProfile(alarms).week * alarms.per_day / 24, roster, gaps)
        on_duty = roster.parts.sum(axis=1)
        untagged = joined(span for gap in gaps if gap.tags for span in gap.spans)
        self.figures.show_values(
            f"{vehicle_hours(roster):,g}",
            " to ".join(map(str, sorted({on_duty.min(), on_duty.max()}))),
            f"{sum(gap.hours for gap in gaps if not gap.tags):g} h",
            f"{sum(span.length_s for span in untagged) / 3600:g} h",
        )
        self.bad_breaks.setText("\n".join(f"⚠ {text}" for text in break_warnings(fleet)))
        self.bad_breaks.setVisible(bool(self.bad_breaks.text()))
        texts = [f"⚠ {gap.statement}" for gap in gaps[:_GAPS_SHOWN]]
        if len(gaps) > _GAPS_SHOWN:
            rest = [" and ".join(gap.tags) for gap in gaps[_GAPS_SHOWN - 1 :]]
            texts[-1] = f"⚠ More needed tags are not always on duty: {some(rest)}."
        for number, line in enumerate(self.gaps):
            line.setText(texts[number] if number < len(texts) else "")
            line.setVisible(number < len(texts))

    def _show_selected(self) -> None:
        rows = self.rows
        duty, day = rows.sketch or rows.duty, WEEKDAYS[rows.day].title()
        if duty:
            what = f"{day}, round the clock" if duty == ALL_WEEK else describe(duty)
        elif self._roster.duty_s(rows.day * DAY_S, (rows.day + 1) * DAY_S)[rows.vehicle]:
            what = f"{day} {clock(rows.at_s)}, off duty"
        else:
            what = f"{day}, off duty all day"
        self.selected.setText(f"{vehicle_name(rows.vehicle)}: {what}")

    def _scroll_to_cursor(self) -> None:
        row_px = self.rows.row_px
        self._scroll.ensureVisible(0, self.rows.vehicle * row_px + row_px // 2, 0, row_px)

    def _change(self, old: Span | None, new: Span | None) -> None:
        vehicle = self.rows.vehicle
        if new:
            self.rows.at_s = new.start_s + new.length_s // 2
        self.edited.emit(lambda draft: edits.with_duty(draft, vehicle, old, new))

    def _add(self) -> None:
        """Add eight hours from 8:00 on the selected day, or an hour after its last duty."""
        day_s, duties = int(self.rows.day * DAY_S), self.rows.roster.duties[self.rows.vehicle]
        ends_s = [d.end_s for d in duties if 0 <= d.start_s - day_s < DAY_S and d != ALL_WEEK]
        self._change(None, Span(max(ends_s) + 3600 if ends_s else day_s + 8 * 3600, _NEW_DUTY_S))

    def _nudge(self, grip: Grip, by_s: int) -> None:
        if duty := self.rows.duty:
            self._change(duty, moved(duty, grip, by_s))

    def _copy(self, days: int) -> None:
        vehicle, day = self.rows.vehicle, self.rows.day
        self.edited.emit(lambda draft: edits.with_day_copied(draft, vehicle, day, range(days)))
