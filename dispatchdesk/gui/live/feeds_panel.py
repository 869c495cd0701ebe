"""The state of each link: ports, phones and panels, with those in trouble first."""

import time

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base.formats import count
from dispatchdesk.client.link_report import Health, LinkReport, LinkSummary
from dispatchdesk.client.requests import DescribeLinks
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.symbols import Shape, Symbol

_LISTED, _ROW_HEIGHT = 300, 38
_REFRESH_S = 0.5
_LOOKS = {
    Health.FAULT: Symbol(Shape.TRIANGLE, "alarm", 10),
    Health.DOUBT: Symbol(Shape.DIAMOND, "warning", 10),
    Health.GOOD: Symbol(Shape.DISC, "good", 10),
    Health.OFF: Symbol(Shape.RING, "muted", 10),
}


class FeedsPanel(Panel):
    """Lists the state of the listening ports, and of the panels and phones that call them."""

    def __init__(self, shift_model: RunningShiftModel) -> None:
        super().__init__()
        self._shift_model, self._refreshed = shift_model, 0.0
        self.ports = RowList("Ports", row_height=_ROW_HEIGHT)
        self.list = RowList("Panels and phones", row_height=_ROW_HEIGHT)
        self._count, self.details = label(role="small"), label(role="muted", wrap=True)
        self.details.setContentsMargins(6, 0, 6, 4)
        title = row(6, heading("Links"), None, self._count, 6)
        layout = column(self.ports, title, self.list, self.details, margin=6)
        layout.setStretchFactor(self.ports, 2)
        layout.setStretchFactor(self.list, 1)
        self.setLayout(layout)
        self._picked: object = None
        for listed in (self.ports, self.list):
            listed.picked.connect(self._pick)
            listed.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        shift_model.changed.connect(self._refresh_if_due)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh(wait=True)

    def _pick(self, key: object) -> None:
        self._picked = key
        self._refresh(wait=True)

    def _refresh_if_due(self) -> None:
        if self.isVisible() and time.monotonic() - self._refreshed >= _REFRESH_S:
            self._refresh()

    def _refresh(self, *, wait: bool = False) -> None:
        self._refreshed = time.monotonic()
        self._shift_model.ask(DescribeLinks(_LISTED), self._show_report, wait=wait)

    def _show_report(self, report: LinkReport) -> None:
        ports, listed, panels, _ = report
        self.ports.show_rows([*map(link_row, ports)], self._picked)
        self.ports.fit_height()
        self.ports.setMinimumHeight(_ROW_HEIGHT)  # an open alarm's card needs the room more
        self.list.show_rows([*map(link_row, listed)], self._picked)
        shown = f", {_LISTED} shown" * (panels > _LISTED)
        self._count.setText(count(panels, "panel") + shown if panels else "no panel has called")
        picked = next((status for status in (*ports, *listed) if status.key == self._picked), None)
        self.details.setText(
            f"{picked.title}: {picked.state}.\n{picked.detail}"
            if picked
            else "Click a link for more."
        )


def link_row(status: LinkSummary) -> Row:
    symbol = _LOOKS[status.health]
    return Row(
        status.key, status.title, status.detail, status.state, symbol, value_role=symbol.role
    )
