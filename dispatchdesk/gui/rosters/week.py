"""The week of a roster as a timeline, beside the others, with the commands that change a duty."""

from contextlib import suppress
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.rosters.edits import RosterEdits
from dispatchdesk.gui.timeline.demand_chart import DemandChart, OtherRoster
from dispatchdesk.gui.timeline.duty_rows import NUDGES, DutyRows, Grip, moved
from dispatchdesk.gui.timeline.share_strips import ShareStrips
from dispatchdesk.gui.timeline.week_axis import WeekAxis, describe
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, row
from dispatchdesk.scenario.editing.roster_edits import per_vehicle
from dispatchdesk.scenario.opening_hours import Span
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing.appraisal import Appraisal
from dispatchdesk.staffing.rosters import report
from dispatchdesk.staffing.rosters.report import DAY_AND_NIGHT, NEW, PRESENT
from dispatchdesk.staffing.schedule import Schedule, present_schedule

_STEP_S = 3600
_ROLES = {NEW: "series2", PRESENT: "series1", DAY_AND_NIGHT: "series3"}
_HELP = "Drag a duty to move it, its edge to resize it, or over free time to add one."


class WeekPanel(Panel, MessageSource):
    """Shows the duties of one roster at a time. Only those of the new roster can be changed."""

    def __init__(self, scenario: Scenario, edits: RosterEdits) -> None:
        super().__init__()
        self._scenario, self._edits, self._locked = scenario, edits, False
        self.rows = DutyRows(_STEP_S, roomy_fleet=4)
        self.chart, self.strips = DemandChart(self._axis, plot_px=84), ShareStrips(self._axis)
        self.shown = parts.choice("Duties shown", {PRESENT: ""})
        self.shown.setSizeAdjustPolicy(self.shown.SizeAdjustPolicy.AdjustToContents)
        self.selected, self.warning = ElidedLabel("muted"), ElidedLabel("warning")
        self.add = Action(self, "Add a duty", self._add, "Ins")
        self.remove = Action(
            self, "Remove the duty", lambda: self._change(self.rows.duty, None), "Del"
        )
        self.undo = Action(self, "Undo", edits.undo, "Ctrl+Z", icon="undo")
        self._nudges = [
            Action(self, text, partial(self._nudge, grip, sign * _STEP_S), key)
            for text, key, grip, sign in NUDGES
        ]
        self.menu = QMenu("Duties", self)
        self.menu.addActions([self.add, self.remove, *self._nudges])
        self._scroll = parts.scrolling(self.rows)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        tools = row(self.shown, self.selected, button(self.remove), button(self.undo))
        layout = column(
            self.chart, self.strips, 4, tools, 4, self._scroll, self.warning, margin=6, gap=0
        )
        layout.setStretch(5, 1)
        self.setLayout(layout)
        self.strips.picked.connect(self.shown.setCurrentText)
        self.shown.currentTextChanged.connect(self._show)
        self.rows.duty_changed.connect(self._change)
        self.rows.dragged.connect(self._preview)
        self.rows.cursor_moved.connect(self._follow_cursor)
        edits.changed.connect(self._show)
        self._show()

    @property
    def appraisal(self) -> Appraisal | None:
        """The figures of the roster whose duties are shown."""
        return self._rosters().get(self.shown.currentText())

    def lock(self, locked: bool) -> None:
        """Forbid changes while a search may still replace the roster."""
        self._locked = locked
        self._show()

    def _axis(self) -> WeekAxis:
        return self.rows.axis

    def _rosters(self) -> dict[str, Appraisal]:
        named = report.compared_rosters(self._edits.result) if self._edits.result else {}
        return {name: each for name, each in named.items() if name in _ROLES}

    def _show(self) -> None:
        rosters, result, scenario = self._rosters(), self._edits.result, self._scenario
        schedules = {name: each.schedule for name, each in rosters.items()}
        schedules |= {PRESENT: present_schedule(scenario)}
        if result:
            schedules[NEW] = self._edits.history[-1]
        if list(schedules) != [self.shown.itemText(n) for n in range(self.shown.count())]:
            with parts.quietly(self.shown):
                self.shown.clear()
                self.shown.addItems(list(schedules))
        name = self.shown.currentText()
        fleet = scenario.settings.changed(fleet={"vehicles": len(schedules[name].duties)}).fleet
        self.rows.show_roster(
            schedules[name], per_vehicle(fleet, "names"), per_vehicle(fleet, "tags")
        )
        self.rows.editable = name == NEW and not self._locked
        others = [
            OtherRoster(n, _ROLES[n], each.roster) for n, each in schedules.items() if n != name
        ]
        alarms = scenario.demand.week * scenario.settings.alarms.per_day / 24
        followed = rosters[NEW].schedule if name == NEW else schedules[name]
        self.chart.show_week(alarms, followed.roster, (), others)
        usual = result and (result.goal.target or (result.unedited or result.found).on_time_share)
        self.strips.show_rosters(rosters, name, usual or 1)
        warnings = report.warnings(result, scenario) if result and name == NEW else []
        self.warning.setText("⚠ " + " ".join(warnings) if warnings else "")
        self.warning.setVisible(bool(warnings))
        self._show_selection()

    def _show_selection(self) -> None:
        rows, editable = self.rows, self.rows.editable
        duty = rows.sketch or rows.duty
        self.add.setEnabled(editable)
        for action in (self.remove, *self._nudges):
            action.setEnabled(editable and rows.duty is not None)
        self.undo.setEnabled(editable and len(self._edits.history) > 1)
        is_chosen = duty and (rows.hasFocus() or rows.sketch)
        text = f"{vehicle_name(rows.vehicle)}: {describe(duty)}" if duty and is_chosen else ""
        self.selected.setText(text or _HELP * editable)
        rows.update()

    def _follow_cursor(self) -> None:
        row_px = self.rows.row_px
        self._scroll.ensureVisible(0, self.rows.vehicle * row_px + row_px // 2, 0, row_px // 2)
        self._show_selection()

    def _changed(self, old: Span | None, new: Span | None) -> Schedule:
        return self._edits.history[-1].with_duty(self.rows.vehicle, old, new)

    def _preview(self) -> None:
        schedule = None
        with suppress(InputError):  # dropping the duty there says what is wrong
            schedule = self.rows.sketch and self._changed(self.rows.held, self.rows.sketch)
        self._edits.preview(schedule or None)

    def _change(self, old: Span | None, new: Span | None) -> None:
        try:
            schedule = self._changed(old, new)
        except InputError as error:
            self.inform(str(error))
            return
        if new:
            self.rows.at_s = new.start_s + new.length_s // 2
        self._edits.edit(schedule)

    def _add(self) -> None:
        """Add a duty of the shortest allowed length, at the first free hour of the selected day."""
        if result := self._edits.result:
            length_s, day_s = 3600 * min(result.rules.lengths_h), self.rows.day * 86_400
            duties = [Span(day_s + 3600 * hour, length_s) for hour in result.rules.starts_h]
            for duty in duties:
                with suppress(InputError):
                    self._changed(None, duty)
                    self._change(None, duty)
                    return
            self.inform("The vehicle has no time free for a duty on that day.")

    def _nudge(self, grip: Grip, by_s: int) -> None:
        if duty := self.rows.duty:
            self._change(duty, moved(duty, grip, by_s, _STEP_S))
