"""The draft's figures beside the optimum's, and beside a placement that was kept."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy

from dispatchdesk.allocation.assessment import Assessment
from dispatchdesk.allocation.problem import Placement
from dispatchdesk.base import formats
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label

_NAMES = ("Covered", "Covered twice", "Mean drive", "Longest drive")


def _figures(result: Assessment) -> tuple[str, ...]:
    return (
        f"{result.covered_once:,}",
        f"{result.covered_twice:,}",
        formats.duration(result.mean_time_s),
        formats.duration(result.worst_time_s),
    )


class ScorePanel(Panel):
    def __init__(self, positions_model: PositionsModel) -> None:
        super().__init__()
        self._positions_model = positions_model
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.addWidget(heading("Figures"), 0, 0)
        for line, name in enumerate(_NAMES, 1):
            grid.addWidget(label(name, "muted"), line, 0)
        self.columns: dict[str, list[QLabel]] = {}
        for place, name in enumerate(("This", "Optimum", "Kept"), 1):
            role = "title" if name == "This" else ""
            self.columns[name] = [label(name, "small"), *(label(role=role) for _ in _NAMES)]
            for line, cell in enumerate(self.columns[name]):
                grid.addWidget(cell, line, place, Qt.AlignmentFlag.AlignRight)
        self.verdict = label(role="small", wrap=True)
        self.setLayout(column(grid, self.verdict, margin=10))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        positions_model.changed.connect(self._update)

    def _update(self) -> None:
        positions_model, result, optimum = (
            self._positions_model,
            self._positions_model.picture.result,
            self._positions_model.optimum,
        )
        best = Assessment(result.problem, optimum.sites) if isinstance(optimum, Placement) else None
        shown = (result, best, positions_model.kept.result if positions_model.kept else None)
        for cells, each in zip(self.columns.values(), shown, strict=True):
            for cell, text in zip(cells[1:], _figures(each) if each else "–" * 4, strict=True):
                cell.setText(text)
        for cell in self.columns["Kept"]:
            cell.setVisible(positions_model.kept is not None)
        total = len(result.cover)
        text = f"{formats.share(result.covered_once / total, 1)} of {total:,} buildings covered"
        if best and isinstance(optimum, Placement):
            more = result.covered_once - best.covered_once
            amount = (
                f"{abs(more):,} {'more' if more > 0 else 'fewer'} than" if more else "as many as"
            )
            model = positions_model.draft.model
            text += f", {amount} {model}'s own answer, which is {optimum.quality}."
        else:
            text += ". " + (optimum if isinstance(optimum, str) else "Finding the optimum…")
        self.verdict.setText(text[:240])
