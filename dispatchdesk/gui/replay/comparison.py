"""Two runs of the same alarms side by side, with their figures and a drill's debrief."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from dispatchdesk.base import formats
from dispatchdesk.dispatch.log_lines import clock
from dispatchdesk.gui.desk.shift_map import ShiftMap
from dispatchdesk.gui.replay.player import Player
from dispatchdesk.gui.replay.replay_model import ReplayShiftModel
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, column, heading, label, row, split
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.shifts.review import Review


class Comparison(QWidget):
    def __init__(self, review: Review, player: Player) -> None:
        super().__init__()
        self._review, self._player = review, player
        self.maps, halves = [ShiftMap(shift_model) for shift_model in player.shift_models], []
        self.captions = [ElidedLabel() for _ in self.maps]
        for name, shift_model, canvas, caption in zip(
            review.summary, player.shift_models, self.maps, self.captions, strict=True
        ):
            shift_model.changed.connect(partial(_caption, caption, name, shift_model))
            halves.append(Panel(column(row(4, caption, margin=4), canvas, gap=0)))
        self.maps[0].link(self.maps[1])

        sheet, grid = review.sheet, QGridLayout()
        grid.setVerticalSpacing(2)
        for line, texts in enumerate(
            [sheet.header, *([cell.text for cell in r] for r in sheet.rows)]
        ):
            for place, text in enumerate(texts):
                align = Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft
                grid.addWidget(label(text, "" if line and place else "muted"), line, place, align)
        is_drill = review.replay.header.drill is not None
        self.findings = RowList("Decisions that cost time", "None. Well done.", 38)
        self.explanation = label("Click one to see that moment." * bool(review.findings), wrap=True)
        debrief = Panel(
            column(6, heading("Decisions that cost time"), self.findings, self.explanation)
        )
        side = column(
            heading("Debrief" if is_drill else "The whole shift"), grid, debrief, margin=10
        )
        if not is_drill:
            side.addStretch(1)
        debrief.setVisible(is_drill)
        self.setLayout(
            column(
                split("comparison", (Panel(row(*halves, gap=3), "header"), 0), (Panel(side), 330))
            )
        )
        scenario = review.replay.scenario
        self.findings.show_rows(
            [
                Row(
                    index,
                    f"{clock(scenario, f.at_s)}  {f.fault.value}",
                    f.text,
                    formats.duration(f.cost_s),
                    value_role="warning",
                )
                for index, f in enumerate(review.findings)
            ]
        )
        self.findings.picked.connect(self._show_finding)

    def _show_finding(self, index: int) -> None:
        finding = self._review.findings[index]
        self.explanation.setText(finding.text)
        self._player.paused = True
        self._player.seek(finding.at_s)


def _caption(caption: ElidedLabel, name: str, shift_model: ReplayShiftModel) -> None:
    figures = shift_model.figures()
    caption.setText(
        f"{name}: {formats.share(shift_model.cover.share(1))} covered, {figures.late:,} "
        f"late so far, {formats.distance(1000 * figures.idle_km, 0)} driven idle"
    )
