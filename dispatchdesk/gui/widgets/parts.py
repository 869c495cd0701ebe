"""Labels, buttons, actions and layouts. Whatever text they are given is shown as plain text."""

import html
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from itertools import product
from typing import TypeVar

import qtawesome
from PySide6.QtCore import QObject, QPoint, QSignalBlocker, QSize, Qt, QTimer
from PySide6.QtGui import (
    QAction,
    QFocusEvent,
    QGuiApplication,
    QIcon,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QValidator,
)
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from dispatchdesk.gui.theme import theme

Box = TypeVar("Box", bound=QBoxLayout)
Item = QWidget | QLayout | int | None
"""In a layout, a number is a gap and None is a stretch."""
_ICON_PX = 16


def tip(text: str) -> str:
    """Return tooltip markup that shows the text literally."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setObjectName(role)
    if wrap:  # one long word must not widen its panel
        made.setMinimumWidth(40)
    return made


def heading(text: str) -> QLabel:
    return label(text.upper(), "heading")


class ElidedLabel(QLabel):
    """A one-line label that shortens its text to fit. Its tooltip has the whole text."""

    def __init__(
        self, role: str = "", align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft
    ) -> None:
        super().__init__(
            textFormat=Qt.TextFormat.PlainText, alignment=align | Qt.AlignmentFlag.AlignVCenter
        )
        self.setObjectName(role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(tip(text))

    def paintEvent(self, _: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment() | Qt.TextFlag.TextSingleLine, text)


class Action(QAction):
    """An action with a shortcut and a themed icon, for menus and buttons. It calls `run`, passing
    the new state if `checked` makes it checkable.
    """

    def __init__(
        self,
        parent: QObject,
        text: str,
        run: Callable[..., object],
        key: str = "",
        *,
        icon: str = "",
        checked: bool | None = None,
        hint: str = "",
    ) -> None:
        super().__init__(text, parent, checkable=checked is not None, checked=bool(checked))
        self.setShortcut(QKeySequence(key))
        keys = self.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        self.setToolTip(tip((hint or self.iconText()) + (f" ({keys})" if keys else "")))
        self.setIconVisibleInMenu(False)
        self.triggered.connect(lambda on: run() if checked is None else run(on))
        self._icon = ""
        self.show_icon(icon)
        theme.changed.connect(self._paint_icon)

    def show_icon(self, icon: str) -> None:
        if icon != self._icon:
            self._icon = icon
            self._paint_icon()

    def _paint_icon(self) -> None:
        if self._icon:
            ratios = frozenset(screen.devicePixelRatio() for screen in QGuiApplication.screens())
            self.setIcon(_icon(self._icon, ratios | {1, 2}, theme.colours.name))


@lru_cache(maxsize=256)
def _icon(name: str, pixel_ratios: frozenset[float], _theme: str) -> QIcon:
    """Return an icon as cached pixmaps. QtAwesome's own icons render their glyph at every paint,
    which for buttons on a map is every frame.
    """
    colours = {"color": theme.colour("text"), "color_disabled": theme.colour("major_road")}
    glyph, icon = qtawesome.icon(f"mdi6.{name}", **colours), QIcon()
    for ratio, mode in product(pixel_ratios, (QIcon.Mode.Normal, QIcon.Mode.Disabled)):
        icon.addPixmap(glyph.pixmap(QSize(_ICON_PX, _ICON_PX), ratio, mode), mode)
    return icon


def button(action: QAction, text: str = "", *, primary: bool = False) -> QToolButton:
    """Return a button for the action, showing its icon if it has one and otherwise its text."""
    made = QToolButton()
    if text:
        action.setIconText(text)
    made.setDefaultAction(action)
    made.setAccessibleName(action.iconText())
    made.setObjectName("primary" if primary else "" if action.icon().isNull() else "icon")
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if action.icon().isNull():
        made.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    return made


def menu_button(menu: QMenu) -> QToolButton:
    made = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setText(f"{menu.title()} ▾")
    made.setMenu(menu)
    return made


def pop_up(parent: QWidget, actions: Iterable[QAction], at: QPoint) -> None:
    """Show a context menu of the enabled actions at the screen position `at`."""
    if usable := [action for action in actions if action.isEnabled()]:
        menu = QMenu(parent)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(usable)
        menu.popup(at)


def switch(action: QAction, text: str = "") -> QCheckBox:
    """Return a check box that stays in step with a checkable action."""
    made = QCheckBox(text or action.iconText())
    made.setChecked(action.isChecked())
    made.setEnabled(action.isEnabled())
    made.setToolTip(action.toolTip())
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(action.trigger)
    action.toggled.connect(made.setChecked)
    action.enabledChanged.connect(made.setEnabled)
    return made


def choice(name: str, options: Mapping[str, str]) -> QComboBox:
    """Return a drop-down list. `options` maps each entry's text to its tooltip."""
    made = QComboBox()
    made.setAccessibleName(name)
    for index, (text, hint) in enumerate(options.items()):
        made.addItem(text)
        made.setItemData(index, tip(hint), Qt.ItemDataRole.ToolTipRole)
    made.setMaxVisibleItems(15)
    return made


def field(name: str, example: str = "") -> QLineEdit:
    made = QLineEdit(placeholderText=example)
    made.setAccessibleName(name)
    return made


_THOUSANDS = re.compile(r"[1-9]\d*[.,]\d{3}")


class _NumberField(QDoubleSpinBox):
    """A spin box that takes both comma and point as the decimal mark; Qt would read 0,40 as 40. A
    mark groups thousands only if three digits follow and cannot be decimals.
    """

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if self.text() == self.specialValueText():  # or typing would add to its words
            QTimer.singleShot(0, self, self.selectAll)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if self.decimals() < 3 and self.maximum() >= 1000 and _THOUSANDS.fullmatch(text):
            text, position = re.sub(r"[.,]", "", text), position - 1
        elif self.decimals():
            text = re.sub(r"(?<=\d)[.,]|^[.,]", self.locale().decimalPoint(), text)
        return super().validate(text, position)


def number(
    name: str, low: float, high: float, suffix: str = "", decimals: int = 0
) -> QDoubleSpinBox:
    made = _NumberField(decimals=decimals, minimum=low, maximum=high, suffix=suffix)
    made.setAccessibleName(name)
    made.setKeyboardTracking(False)
    return made


@contextmanager
def quietly(*widgets: QObject) -> Iterator[None]:
    """Block the widgets' signals for the duration of the `with` block."""
    blockers = [QSignalBlocker(widget) for widget in widgets]
    try:
        yield
    finally:
        for blocker in blockers:
            blocker.unblock()


def _filled(box: Box, items: tuple[Item, ...], margin: int, gap: int) -> Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(gap)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, int):
            box.addSpacing(item)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item, isinstance(item, ElidedLabel) and isinstance(box, QHBoxLayout))
    return box


def row(*items: Item, margin: int = 0, gap: int = 6) -> QHBoxLayout:
    return _filled(QHBoxLayout(), items, margin, gap)


def column(*items: Item, margin: int = 0, gap: int = 6) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items, margin, gap)


def labelled(*fields: QWidget) -> QFormLayout:
    """Return a form in which each field stands beside its accessible name."""
    form = QFormLayout()
    for each in fields:
        form.addRow(label(each.accessibleName(), "muted"), each)
    return form


class Panel(QFrame):
    """A frame whose `role` selects its look in the style sheet."""

    def __init__(self, layout: QLayout | None = None, role: str = "panel") -> None:
        super().__init__()
        self.setObjectName(role)
        if layout:
            self.setLayout(layout)


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area


def split(name: str, *parts: tuple[QWidget, int], vertical: bool = False) -> QSplitter:
    """Return a splitter of (widget, size in pixels) parts. Parts of size 0 share the remaining
    room. The layout is saved under `name`.
    """
    made = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    made.setObjectName(name)
    made.setHandleWidth(3)
    made.setChildrenCollapsible(False)
    for index, (widget, size) in enumerate(parts):
        made.addWidget(widget)
        made.setStretchFactor(index, size == 0)
    made.setSizes([size or 400 for _, size in parts])
    return made
