"""The top of the Trials and the Rosters view: the answer in one sentence and three large
figures."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from dispatchdesk.base.formats import units
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, column, label, row
from dispatchdesk.trials.reporting.answer import Answer, KeyFigure

_FIGURES = 3


class AnswerPanel(Panel):
    """Shows an `Answer`, with a badge that tells an estimate from the engine's result."""

    def __init__(self, captions: Sequence[str] = (), *, low: bool = False) -> None:
        """`captions` name the figures while there is no answer; the default is a trial's. In a
        `low` panel, they stand beside the figures."""
        super().__init__()
        self._captions = captions
        self.headline = label(role="answer", wrap=True)
        self.headline.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.comparison = label(role="muted", wrap=True)
        self.standing, self.basis = label(role="badge"), ElidedLabel("muted")
        self.figures = [
            (
                label(role="large") if low else ElidedLabel("large"),
                ElidedLabel("title"),
                ElidedLabel("muted"),
            )
            for _ in range(_FIGURES)
        ]
        cards = QGridLayout()
        cards.setSpacing(10)
        for place, lines in enumerate(self.figures):
            if low:
                card = row(4, lines[0], column(*lines[1:], gap=0), margin=5, gap=10)
                card.setStretch(2, 1)
            cards.addWidget(
                Panel(card if low else column(*lines, margin=10, gap=0), "tile"), 0, place
            )
            cards.setColumnStretch(place, 1)
        basis = row(self.standing, self.basis, gap=8)
        self.setLayout(
            column(
                self.headline, self.comparison, 6, cards, 4, basis, margin=9 if low else 14, gap=3
            )
        )

    def show_answer(self, answer: Answer) -> None:
        self.headline.setText(answer.headline)
        self.comparison.setText(answer.comparison)
        self.basis.setText(answer.basis)
        self.standing.setText(answer.standing.upper())
        self.standing.setVisible(bool(answer.standing))
        if self.standing.property("settled") != answer.settled:
            self.standing.setProperty("settled", answer.settled)
            self.standing.style().polish(self.standing)
        captions = self._captions or (
            "late alarms a day",
            "of alarms on time",
            f"{units().word} a day",
        )
        figures = answer.figures or [KeyFigure("–", caption, "") for caption in captions]
        for lines, texts in zip(self.figures, figures, strict=True):
            for line, text in zip(lines, texts, strict=True):
                line.setText(text)
