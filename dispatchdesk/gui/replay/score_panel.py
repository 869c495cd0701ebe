"""A drill's score, with each lost point and each of the trainer's notes leading to its moment."""

from PySide6.QtCore import Signal

from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.gui.replay.finding_list import FindingList
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.shifts.storage.drill_log import TrainerNote
from dispatchdesk.training.scoring.debrief import Debrief
from dispatchdesk.training.scoring.score import Finding, points_text

RETRY_HINT = "Work the drill again from just before this moment, as practice"
_SKILL_PX = 22


class ScorePanel(Panel):
    """Shows a drill's result and skills, and lists the lost points and the trainer's notes."""

    sought = Signal(float, object)
    """Emitted with the shift time of the finding or note that was picked, and its `Better`."""
    retry_wanted = Signal()

    def __init__(self, debrief: Debrief) -> None:
        super().__init__()
        score, scenario = debrief.score, debrief.replay.scenario
        self.title = label(debrief.title, "muted", wrap=True)
        self.result, reasons = label(debrief.result, "title"), label(role="warning", wrap=True)
        reasons.setText(debrief.reasons)
        self.skills = RowList("Skills", row_height=_SKILL_PX)
        self.skills.show_rows(
            [
                Row(
                    skill,
                    f"{skill.title} (pass mark {score.mark(skill):g})",
                    value=points_text(points),
                    value_role="good" if points >= score.mark(skill) else "alarm",
                    progress=points / 100,
                )
                for skill, points in score.skills.items()
            ]
        )
        moments: list[Finding | TrainerNote] = [*score.findings, *debrief.notes]
        self._moments = sorted(moments, key=lambda moment: moment.at_s)
        self._costliest = score.costliest
        self.findings = FindingList()
        self.findings.show_rows(
            [_row(place, clock(scenario, x.at_s), x) for place, x in enumerate(self._moments)]
        )
        retry = Action(self, "Try again from here", self.retry_wanted.emit, hint=RETRY_HINT)
        hint = label("Click one to see its moment." * bool(self._moments), "small")
        title = heading("Points lost" + ", and notes" * bool(debrief.notes))
        top = (self.title, self.result, reasons, self.skills, title, self.findings)
        self.setLayout(column(*top, row(hint, None, button(retry, primary=True)), gap=4))
        reasons.setVisible(bool(debrief.reasons))
        self.skills.fit_height()
        self.findings.picked.connect(self._show)

    def show_costliest(self) -> None:
        if self._costliest:
            place = self._moments.index(self._costliest)
            self.findings.show_rows(self.findings.rows, place)
            self._show(place)

    def _show(self, place: int) -> None:
        moment = self._moments[place]
        self.sought.emit(moment.at_s, moment.better if isinstance(moment, Finding) else None)


def _row(place: int, time: str, moment: Finding | TrainerNote) -> Row:
    if isinstance(moment, TrainerNote):
        return Row(place, f"{time}  Trainer", moment.text)
    title, points = f"{time}  {moment.fault.value}", f"−{moment.points:.1f}"
    points *= moment.points >= 0.05
    is_grave = moment.fault.is_critical
    return Row(place, title, moment.text, points, value_role="warning", urgent=is_grave)
