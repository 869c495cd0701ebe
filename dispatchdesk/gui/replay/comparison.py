"""Two runs of the same alarms side by side, with their figures and a drill's debrief."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QTabWidget, QWidget

from dispatchdesk.base import formats
from dispatchdesk.dispatch.engine.offers import departure_of
from dispatchdesk.dispatch.reporting.readiness import headline
from dispatchdesk.gui.replay.player import Player
from dispatchdesk.gui.replay.replay_model import ReplayShiftModel
from dispatchdesk.gui.replay.score_panel import ScorePanel
from dispatchdesk.gui.shift.map.move_layer import Arrow
from dispatchdesk.gui.shift.map.shift_map import ShiftMap
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, column, heading, label, row, split
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.shifts.review.review import Review
from dispatchdesk.training.scoring.debrief import Debrief
from dispatchdesk.training.scoring.score import Better


class Comparison(QWidget):
    """Shows two runs on linked maps, beside their figures and, for a drill, its score."""

    def __init__(self, review: Review, player: Player) -> None:
        super().__init__()
        self._player, self._suggested_s = player, -1.0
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
            if isinstance(review, Debrief) and (night := review.night_sheet()).rows:
                self.night = SheetView("")
                self.night.show_sheet(night)
                tabs.addTab(self.night, night.title)
            side = column(tabs, margin=8)
            self.score.sought.connect(self._show_moment)
            player.moved.connect(self._drop_suggestion)
        else:
            side = column(heading("The whole shift"), figures, margin=10)
        maps = Panel(row(*halves, gap=3), "header")
        self.setLayout(column(split("comparison", (maps, 0), (Panel(side), 380))))

    def _show_moment(self, at_s: float, better: Better | None) -> None:
        """Go to a finding's moment, and draw the better choice on the trainee's map."""
        self._player.paused = True
        self._player.seek(at_s)
        own, self._suggested_s = self.maps[0], self._player.now_s
        own.suggested = _arrows(own.shift_model, better) if better else []
        if own.suggested:
            for canvas in self.maps:
                canvas.fit()
        own.shift_model.announce()

    def _drop_suggestion(self) -> None:
        if self.maps[0].suggested and self._player.now_s != self._suggested_s:
            self.maps[0].suggested = []
            self.maps[0].shift_model.announce()


def _arrows(shift_model: ShiftModel, better: Better) -> list[Arrow]:
    vehicle, travel = shift_model.state.vehicles[better.vehicle], shift_model.travel
    departure = departure_of(vehicle, shift_model.now_s)
    if better.building is None:
        route = travel.route_to_site(departure, better.site or 0)
    else:
        route = next((found for _, found in travel.nearest([departure], better.building)), None)
    if not route or not len(xy := route.shape(shift_model.scenario.street_map.network)):
        return []
    return [
        Arrow(
            xy,
            f"Better: {vehicle.name}, {formats.duration(route.time_s)}",
            ordered=False,
            to_alarm=better.building is not None,
        )
    ]


def _caption(caption: ElidedLabel, name: str, shift_model: ReplayShiftModel) -> None:
    figures, readiness = shift_model.figures(), shift_model.readiness.chances.readiness
    caption.setText(
        f"{name}: {headline(shift_model.scenario)} now {formats.share(readiness)}, "
        f"{figures.late:,} late so far, {formats.distance(1000 * figures.idle_km, 0)} driven idle"
    )
