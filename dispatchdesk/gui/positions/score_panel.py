"""The draft's figures beside the optimum's, and beside a placement that was kept."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy

from dispatchdesk.allocation.models import MODELS
from dispatchdesk.allocation.positions.expectation import Expectation
from dispatchdesk.base import formats
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.estimator.real_weeks import interval_of, interval_words
from dispatchdesk.gui.map.points import CHANCE_STEPS
from dispatchdesk.gui.positions.actions import DraftActions
from dispatchdesk.gui.positions.assessed_draft import AssessedDraft
from dispatchdesk.gui.positions.hour_notes import hour_words
from dispatchdesk.gui.positions.positions_model import Optimum, Pace, PositionsModel
from dispatchdesk.gui.widgets.parts import Panel, button, column, heading, label, row, tip

_NAMES = {
    "Expected on time": "The share of alarms reached within the limit, if each vehicle returns "
    "to this site. It counts the roster, tags, busy vehicles, handling, traffic and drives that "
    "vary. ≈ marks a first, rough estimate.",
    "Covered": "Buildings that a vehicle reaches within the limit, in a median drive.",
    "Covered twice": "Buildings that two or more vehicles cover.",
    "Nearest, mean": "The response of the nearest vehicle while all are idle, with turnout.",
    "Nearest, longest": "The same, to the building that is farthest from any vehicle. Both leave "
    "out buildings that no site has a route to.",
    "Buildings under 50%": "Buildings at which most alarms are expected to be late.",
}
_COVER_LINES, _WEAK_LINE = (2, 3), 6


def expected_words(expected: Expectation | None) -> str:
    """Return the on-time share, marked if it is rough, or an ellipsis while it is not known."""
    if not expected:
        return "…"
    share = expected.on_time_share
    return f"≈ {formats.share(share)}" if expected.rough else formats.share(share, 1)


def count_mostly_late(expected: Expectation) -> int:
    """Count the buildings at which most alarms are expected to be late."""
    return int(np.count_nonzero(expected.by_building < CHANCE_STEPS[0]))


class ScorePanel(Panel):
    """Compares the figures of the draft placement, the optimum and a kept placement."""

    def __init__(self, positions_model: PositionsModel, actions: DraftActions) -> None:
        super().__init__()
        self._positions_model = positions_model
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        self._captions = [heading("Figures")]
        grid.addWidget(self._captions[0], 0, 0)
        for line, (name, hint) in enumerate(_NAMES.items(), 1):
            grid.addWidget(caption := label(name, "muted"), line, 0)
            caption.setToolTip(tip(hint))
            self._captions.append(caption)
        self.columns: dict[str, list[QLabel]] = {}
        for place, name in enumerate(("This", "Optimum", "Kept"), 1):
            role = "title" if name == "This" else ""
            self.columns[name] = [label(name, "small"), *(label(role=role) for _ in _NAMES)]
            for line, cell in enumerate(self.columns[name]):
                grid.addWidget(cell, line, place, Qt.AlignmentFlag.AlignRight)
        self.headline, self.when = label(role="figure"), label(role="muted", wrap=True)
        self.headline.setStyleSheet("font-size: 30px")
        self.headline.setMinimumWidth(112)
        lead = row(self.headline, self.when, gap=8)
        lead.setStretch(1, 1)
        self.verdict = label(role="small", wrap=True)
        self.simulated = label(role="small", wrap=True)
        self._check = button(actions.check)
        self.setLayout(
            column(
                lead, grid, self.verdict, row(self._check, None), self.simulated, margin=10, gap=4
            )
        )
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        positions_model.changed.connect(self._update)

    def _update(self) -> None:
        positions_model = self._positions_model
        optimum, kept = positions_model.optimum, positions_model.kept
        best = optimum.picture if isinstance(optimum, Optimum) else None
        for cells, each in zip(
            self.columns.values(), (positions_model.picture, best, kept), strict=True
        ):
            texts = self._figures(each) if each else "–" * len(_NAMES)
            for cell, text in zip(cells[1:], texts, strict=True):
                cell.setText(text)
        picture = positions_model.picture
        self.headline.setText(self.columns["This"][1].text())
        self.when.setText(f"of alarms expected on time\n{hour_words(picture.hour).capitalize()}")
        hidden = {*_COVER_LINES * (not picture.counts_cover), *[_WEAK_LINE] * picture.counts_cover}
        for line, caption in enumerate(self._captions):
            caption.setVisible(line not in hidden)
            for name, cells in self.columns.items():
                cells[line].setVisible(line not in hidden and (name != "Kept" or kept is not None))
        alike = "Territories, Cover" if picture.counts_cover else "Territories"
        notes = (
            positions_model.estimates.failure
            and f"No estimate. {positions_model.estimates.failure}",
            self._interval(),
            self._verdict()[:240],
            picture.left_out(f"{alike} and Nearest ignore"),
        )
        self.verdict.setText(" ".join(filter(None, notes)))
        check = positions_model.check
        self._check.setVisible(not isinstance(check, Figures))
        self.simulated.setVisible(check is not None)
        words = _check_words(check) if isinstance(check, Figures) else check or ""
        if isinstance(check, Figures) and positions_model.hour is not None:
            words += " Choose “All week” to compare."
        self.simulated.setText(words)

    def _interval(self) -> str:
        """Say how far real weeks will vary, if the scenario was fitted to a history."""
        picture = self._positions_model.picture
        expected = self._positions_model.expected(picture.question)
        if not expected or picture.hour is not None:
            return ""
        return interval_words(interval_of(picture.scenario.settings.alarms, expected.on_time_share))

    def _figures(self, picture: AssessedDraft) -> tuple[str, ...]:
        result, expected = picture.result, self._positions_model.expected(picture.question)
        failed = not expected and self._positions_model.estimates.failure
        return (
            "–" if failed else expected_words(expected),
            f"{result.covered_once:,}",
            f"{result.covered_twice:,}",
            formats.duration(result.mean_time_s),
            formats.duration(result.worst_time_s),
            f"{count_mostly_late(expected):,}" if expected else "–" if failed else "…",
        )

    def _verdict(self) -> str:
        positions_model = self._positions_model
        result, optimum = positions_model.picture.result, positions_model.optimum
        model, total = MODELS[positions_model.draft.model], len(result.cover)
        text = f"{formats.share(result.covered_once / total, 1)} of {total:,} buildings covered"
        lead = f"{text}. " * positions_model.picture.counts_cover
        if not isinstance(optimum, Optimum):
            playing = positions_model.pace is Pace.PLAYING
            return lead + (
                optimum or ("Pause to see the optimum." if playing else "Finding the optimum…")
            )
        quality = optimum.placement.quality
        if not model.by_cover:
            return f"{lead}The optimum is the model's own answer, which is {quality}."
        more = result.covered_once - optimum.picture.result.covered_once
        amount = f"{abs(more):,} {'more' if more > 0 else 'fewer'} than" if more else "as many as"
        return f"{text}, {amount} in the model's own answer, which is {quality}."


def _check_words(figures: Figures) -> str:
    return (
        f"Simulated over all hours: {formats.share(figures.on_time_share, 1)} of "
        f"{figures.alarms:,} alarms on time, in {formats.duration(figures.mean_response_s)} "
        "on average."
    )
