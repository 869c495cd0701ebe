"""Alarms on the map, each with its type in a word, and the buildings on test."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.gui.map.layer import ItemKind, MapItem, Viewport
from dispatchdesk.gui.map.markers import Marker, MarkerLayer
from dispatchdesk.gui.shift import display
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.symbols import Symbol

_CROWD = 40
"""With this many markers or more, none pulses or has a label."""


def _is_inspected(alarm: Alarm) -> bool:
    return alarm.arrived_s is not None and alarm.vehicle is not None


def _symbol(alarm: Alarm) -> Symbol:
    symbol = display.ALARM_SYMBOLS[alarm.type]
    return symbol._replace(role=display.INSPECTING.role) if _is_inspected(alarm) else symbol


class AlarmLayer(MarkerLayer):
    """Draws the open alarms and the buildings on test as labelled markers."""

    def __init__(self) -> None:
        super().__init__("Alarms", [(display.ALARM._replace(text=""), "alarm")])
        self.words: list[str] = []
        self._font = font(11, bold=True)

    def show_state(self, shift_model: ShiftModel) -> None:
        """Rebuild the markers. An alarm under inspection has its vehicle's colour, and no label."""
        state, xy = shift_model.state, shift_model.scenario.building_xy
        # The most urgent is drawn on top.
        alarms = sorted(state.alarms.values(), key=display.list_order, reverse=True)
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
                _symbol(alarm),
                pulsing=few and alarm.arrived_s is None,
            )
            for alarm in alarms
        ]
        words = ["" if _is_inspected(alarm) else alarm.type.title for alarm in alarms]
        self.words = (["On test"] * len(state.on_test) + words) * few

    def word_boxes(self, camera: Viewport) -> list[tuple[Marker, str, QRectF]]:
        """Return each label to draw as its marker, text and screen rectangle.

        A label goes below its marker, or else above. It is left out if it would hide a vehicle or a
        more urgent label in both places.
        """
        if not any(self.words):
            return []
        vehicles = (la.shown_xy() for la in self.others if la.isVisible() and la.markers)
        taken = [
            QRectF(x - 10, y - 10, 20, 20)
            for xy in vehicles
            for x, y in camera.to_screen(xy).tolist()
        ]
        points, metrics = camera.to_screen(self.shown_xy()).tolist(), QFontMetricsF(self._font)
        found = []
        for marker, word, (x, y) in [*zip(self.markers, self.words, points, strict=True)][::-1]:
            width = metrics.horizontalAdvance(word) + 8
            for top in (y + 14, y - 30) if word else ():
                box = QRectF(x - width / 2, top, width, 15)
                if not any(map(box.intersects, taken)):
                    taken.append(box)
                    found.append((marker, word, box))
                    break
        return found

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        for marker, word, box in self.word_boxes(camera):
            painter.setFont(self._font)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("land", 0.85))
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(theme.colour(marker.symbol.role))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, word)
        super().draw(painter, camera)
