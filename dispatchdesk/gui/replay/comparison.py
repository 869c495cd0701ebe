"""Two runs of the same alarms side by side, with their figures and a drill's debrief."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QTabWidget, QWidget

from dispatchdesk.base import formats
from dispatchdesk.dispatch.reporting.readiness import headline
from dispatchdesk.gui.replay.player import Player
from dispatchdesk.gui.replay.replay_model import ReplayShiftModel
from dispatchdesk.gui.replay.score_panel import ScorePanel
from dispatchdesk.gui.shift.map.shift_map import ShiftMap
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, column, heading, label, row, split
from dispatchdesk.shifts.review.review import Review
from dispatchdesk.training.scoring.debrief import Debrief


class Comparison(QWidget):
    """Shows two runs on linked maps, beside their figures and, for a drill, its score."""

    def __init__(self, review: Review, player: Player) -> None:
        super().__init__()
        self._player = player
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
        figures = Panel(column(6, grid, None))
        self.score = ScorePanel(review) if isinstance(review, Debrief) else None
        if self.score:
            tabs = QTabWidget()
            tabs.addTab(self.score, "Score")
            tabs.addTab(figures, "Figures")
            side = column(tabs, margin=8)
            self.score.sought.connect(self._show_moment)
        else:
            side = column(heading("The whole shift"), figures, margin=10)
        maps = Panel(row(*halves, gap=3), "header")
        self.setLayout(column(split("comparison", (maps, 0), (Panel(side), 380))))

    def _show_moment(self, at_s: float) -> None:
        self._player.paused = True
        self._player.seek(at_s)


def _caption(caption: ElidedLabel, name: str, shift_model: ReplayShiftModel) -> None:
    figures, readiness = shift_model.figures(), shift_model.readiness.chances.readiness
    caption.setText(
        f"{name}: {headline(shift_model.scenario)} {formats.share(readiness)}, {figures.late:,} "
        f"late so far, {formats.distance(1000 * figures.idle_km, 0)} driven idle"
    )
