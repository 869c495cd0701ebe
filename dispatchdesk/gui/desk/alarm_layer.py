"""Alarms on the map, each with its type in a word, and the buildings on test."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from dispatchdesk.gui.desk import display
from dispatchdesk.gui.desk.shift_model import ShiftModel
from dispatchdesk.gui.map.layer import ItemKind, MapItem, Viewport
from dispatchdesk.gui.map.markers import Marker, MarkerLayer
from dispatchdesk.gui.theme import font, theme

_CROWD = 40
"""With more alarms than this, none pulses or has its word."""


class AlarmLayer(MarkerLayer):
    def __init__(self) -> None:
        super().__init__("Alarms", [(display.ALARM._replace(text=""), "alarm")])
        self.words: list[str] = []
        self._font = font(11, bold=True)

    def show_state(self, shift_model: ShiftModel) -> None:
        """An alarm with a vehicle on its scene is shown by that vehicle."""
        state, xy = shift_model.state, shift_model.scenario.building_xy
        alarms = [a for a in state.alarms.values() if a.arrived_s is None or a.vehicle is None]
        alarms.sort(key=display.list_order, reverse=True)  # the most urgent is drawn on top
        few = len(alarms) + len(state.on_test) < _CROWD
        self.markers = [
            Marker(
                MapItem(ItemKind.BUILDING, index),
                xy.item(index, 0),
                xy.item(index, 1),
                display.ON_TEST,
            )
            for index in state.on_test
        ] + [
            Marker(
                MapItem(ItemKind.ALARM, alarm.id),
                xy.item(alarm.building, 0),
                xy.item(alarm.building, 1),
                display.ALARM_SYMBOLS[alarm.type],
                pulsing=few and alarm.arrived_s is None,
            )
            for alarm in alarms
        ]
        self.words = (["On test"] * len(state.on_test) + [a.type.title for a in alarms]) * few

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        """A word that would hide a more urgent one is left out, and none hides a symbol."""
        painter.setFont(self._font)
        points = camera.to_screen(self.shown_xy()).tolist() if self.words else []
        taken: list[QRectF] = []
        for marker, word, (x, y) in [*zip(self.markers, self.words, points, strict=False)][::-1]:
            width = painter.fontMetrics().horizontalAdvance(word) + 8
            box = QRectF(x - width / 2, y + 14, width, 15)
            if not any(map(box.intersects, taken)):
                taken.append(box)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(theme.colour("land", 0.85))
                painter.drawRoundedRect(box, 3, 3)
                painter.setPen(theme.colour(marker.symbol.role))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, word)
        super().draw(painter, camera)
