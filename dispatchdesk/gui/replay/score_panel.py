"""A drill's score, with each lost point and each of the trainer's notes leading to its moment."""

from PySide6.QtCore import Signal

from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.gui.replay.finding_list import FindingList
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.training.scoring.debrief import Debrief
from dispatchdesk.training.scoring.score import points_text

_SKILL_PX = 22


class ScorePanel(Panel):
    """Shows a drill's result and skills, and lists the lost points and the trainer's notes."""

    sought = Signal(float)
    """Emitted with the shift time, in seconds, of the finding or note that was picked."""

    def __init__(self, debrief: Debrief) -> None:
        super().__init__()
        score, scenario = debrief.score, debrief.replay.scenario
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
        moments = [
            (
                f.at_s,
                f.fault.value,
                f.text,
                f"−{f.points:.1f}" * (f.points >= 0.05),
                f.fault.is_critical,
            )
            for f in score.findings
        ]
        moments += [(note.at_s, "Trainer", note.text, "", False) for note in debrief.notes]
        self._moments = sorted(moments, key=lambda moment: moment[0])
        self.findings = FindingList()
        self.findings.show_rows(
            [
                Row(
                    place,
                    f"{clock(scenario, at_s)}  {title}",
                    text,
                    points,
                    value_role="warning",
                    urgent=is_critical,
                )
                for place, (at_s, title, text, points, is_critical) in enumerate(self._moments)
            ]
        )
        hint = label("Click one to see that moment." * bool(moments), "small")
        title = heading("Points lost" + ", and notes" * bool(debrief.notes))
        self.setLayout(column(self.result, reasons, self.skills, title, self.findings, hint, gap=4))
        reasons.setVisible(bool(debrief.reasons))
        self.skills.fit_height()
        self.findings.picked.connect(self._show)

    def _show(self, place: int) -> None:
        self.sought.emit(self._moments[place][0])
