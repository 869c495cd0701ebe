"""A quiet pyqtgraph plot in the theme's colours."""

import html

import pyqtgraph as pg

from dispatchdesk.gui.theme import font, theme


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """Subclasses draw in `redraw`, which is also called when the theme changes."""

    def __init__(self, name: str) -> None:
        super().__init__(background=None, enableMenu=False)
        self.setAccessibleName(name)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setAntialiasing(True)
        self.setFocusPolicy(pg.QtCore.Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(70)
        self._titles = ("", "")
        self._style_axes()
        theme.changed.connect(self._restyle)

    def redraw(self) -> None:
        pass

    def name_axes(self, x: str, y: str) -> None:
        self._titles = (x, y)
        self._style_axes()

    def _style_axes(self) -> None:
        self.setBackground(theme.colour("panel"))
        for side, title in zip(("bottom", "left"), self._titles, strict=True):
            axis = self.getAxis(side)
            axis.setPen(theme.colour("line"))
            axis.setTextPen(theme.colour("muted"))
            axis.setStyle(tickFont=font(11), maxTickLevel=1, tickLength=3)
            axis.enableAutoSIPrefix(False)
            if title:
                axis.setLabel(html.escape(title), color=theme.colours.muted, **{"font-size": "11px"})

    def _restyle(self) -> None:
        self._style_axes()
        self.redraw()
