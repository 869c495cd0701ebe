"""The bar chart of what better posts, reassigning and moving each gain."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from dispatchdesk.gui.theme import font, theme
from dispatchdesk.trials.reporting.steps import LIMIT, TITLE, Step

_TEXT_PX = 22
_TALLEST_ROW_PX = 92
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class StepsChart(QWidget):
    """Draws a bar of late alarms for each step. An outline marks what the step has saved."""

    def __init__(self) -> None:
        super().__init__()
        self.steps: Sequence[Step] = ()
        self.setAccessibleName(TITLE)
        self.setMinimumSize(260, 150)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        theme.changed.connect(self.update)

    def show_steps(self, steps: Sequence[Step]) -> None:
        self.steps = steps
        self.setAccessibleDescription(
            "; ".join(f"{step.name}: {step.late_text} {step.change_text}" for step in steps)
        )
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        if not self.steps:
            return
        row_px = min(self.height() / len(self.steps), _TALLEST_ROW_PX)
        px_each = (self.width() - 2) / (max(step.late for step in self.steps) or 1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place, step in enumerate(self.steps):
                line = QRectF(1, place * row_px, self.width() - 2, _TEXT_PX)
                self._draw_text(painter, line, step)
                bar = QRectF(1, line.bottom() + 1, step.late * px_each, 0.55 * (row_px - _TEXT_PX))
                self._draw_bar(painter, bar, step, px_each)

    def _draw_text(self, painter: QPainter, line: QRectF, step: Step) -> None:
        painter.setPen(theme.colour("muted" if step.code == LIMIT else "text"))
        painter.setFont(font(13))
        painter.drawText(line, _LEFT, step.name)
        painter.setFont(font(15, bold=True))
        painter.drawText(line, _RIGHT, step.late_text)
        taken_px = painter.fontMetrics().horizontalAdvance(step.late_text) + 12
        painter.setFont(font(13))
        painter.setPen(theme.colour(_role(step)))
        painter.drawText(line.adjusted(0, 0, -taken_px, 0), _RIGHT, step.change_text)

    def _draw_bar(self, painter: QPainter, bar: QRectF, step: Step, px_each: float) -> None:
        if step.change and step.change.mean < 0:
            painter.setPen(QPen(theme.colour(_role(step)), 1, Qt.PenStyle.DashLine))
            painter.setBrush(theme.colour(_role(step), 0.18))
            painter.drawRoundedRect(bar.adjusted(4, 0.5, -step.change.mean * px_each, -0.5), 3, 3)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour("middle_road" if step.code == LIMIT else "accent"))
        painter.drawRoundedRect(bar, 3, 3)


def _role(step: Step) -> str:
    """Return the colour of the step's change."""
    if not (step.change and step.change.beyond_chance):
        return "muted"
    return "good" if step.change.mean < 0 else "warning"
