"""Measures the names on the map, and renders them as cached pixmaps."""

import math
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPainterPath, QPen, QPixmap

from dispatchdesk.gui.theme import font, theme

_HALO_PX = 1.4
_LONGEST_TEXT = 44
_WRAP_FROM = 17
_AROUND = [(math.cos(step * math.pi / 4), math.sin(step * math.pi / 4)) for step in range(8)]


class Lettering(NamedTuple):
    """The text style of one kind of name on the map. `role` names its colour in the theme."""

    role: str
    size_px: int
    bold: bool = False
    italic: bool = False
    capitals: bool = False
    wraps: bool = False
    """Whether a long name is broken into two lines."""
    shield: bool = False
    """Whether the text is drawn in a frame, as a road number is."""


@lru_cache(maxsize=64)
def _font(lettering: Lettering) -> tuple[QFont, QFontMetricsF]:
    face = font(lettering.size_px, bold=lettering.bold)
    face.setItalic(lettering.italic)
    face.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    if lettering.capitals:
        face.setLetterSpacing(QFont.SpacingType.AbsoluteSpacing, 0.9)
    return face, QFontMetricsF(face)


def _lines(text: str, lettering: Lettering) -> list[str]:
    text = " ".join((text.upper() if lettering.capitals else text).split())
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT - 1].rstrip()}…"
    spaces = [index for index, letter in enumerate(text) if letter == " "]
    if not (lettering.wraps and spaces and len(text) >= _WRAP_FROM):
        return [text]
    cut = min(spaces, key=lambda index: abs(2 * index - len(text)))
    return [text[:cut], text[cut + 1 :]]


@lru_cache(maxsize=50_000)
def text_size(text: str, lettering: Lettering) -> tuple[float, float]:
    """Return the width and the height of a name, in pixels."""
    lines, metrics = _lines(text, lettering), _font(lettering)[1]
    width, height = max(map(metrics.horizontalAdvance, lines)), len(lines) * (lettering.size_px + 2)
    return (width + 8, height + 3) if lettering.shield else (width, height)


def text_picture(text: str, lettering: Lettering, angle_deg: int, pixel_ratio: float) -> QPixmap:
    """Return a pixmap of a name with its halo or frame, rotated clockwise about its centre."""
    return _picture(text, lettering, angle_deg, pixel_ratio, theme.colours.name)


@lru_cache(maxsize=1500)
def _picture(
    text: str, lettering: Lettering, angle_deg: int, pixel_ratio: float, _theme: str
) -> QPixmap:
    width, height = text_size(text, lettering)
    cos, sin = abs(math.cos(math.radians(angle_deg))), abs(math.sin(math.radians(angle_deg)))
    sides = (width * cos + height * sin, width * sin + height * cos)
    picture = QPixmap(*(2 * math.ceil((side / 2 + 3) * pixel_ratio) for side in sides))
    picture.setDevicePixelRatio(pixel_ratio)
    picture.fill(Qt.GlobalColor.transparent)
    letters = picture.copy()
    centre = QRectF(QPointF(), picture.deviceIndependentSize()).center()
    with QPainter(letters) as painter:
        painter.translate(centre)
        _write(painter, _lines(text, lettering), lettering, angle_deg)
    with QPainter(picture) as painter:
        if lettering.shield:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.colour("motorway_edge"), 1))
            painter.setBrush(theme.colour("panel"))
            painter.drawRoundedRect(
                QRectF(-width / 2, -height / 2, width, height).translated(centre), 3, 3
            )
        else:  # a halo of shifted copies is several times quicker than outlining the letters
            for x, y in _AROUND * (2 if lettering.wraps else 1):
                painter.drawPixmap(QPointF(_HALO_PX * x, _HALO_PX * y), letters)
            if not lettering.wraps:  # hide the road or route that would show between the letters
                half = QLineF.fromPolar(max(width / 2 - 4, 0), -angle_deg).p2()
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                cap = Qt.PenCapStyle.RoundCap
                painter.setPen(QPen(Qt.GlobalColor.black, lettering.size_px + 1, c=cap))
                painter.drawLine(centre - half, centre + half)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
            painter.fillRect(picture.rect(), theme.colour("land"))
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        painter.drawPixmap(0, 0, letters)
    return picture


def _write(painter: QPainter, lines: list[str], lettering: Lettering, angle_deg: int) -> None:
    (face, metrics), colour = _font(lettering), theme.colour(lettering.role)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.rotate(angle_deg)
    painter.setFont(face)
    painter.setPen(colour)
    for number, line in enumerate(lines):
        middle = (number - (len(lines) - 1) / 2) * (lettering.size_px + 2)
        start = QPointF(
            -metrics.horizontalAdvance(line) / 2, round(middle + metrics.capHeight() / 2)
        )
        if angle_deg:  # turned glyphs would each be rounded to a pixel, and so wobble
            path = QPainterPath()
            path.setFillRule(Qt.FillRule.WindingFill)
            path.addText(start, face, line)
            painter.fillPath(path, colour)
        else:
            painter.drawText(start, line)
