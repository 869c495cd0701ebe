"""Each vehicle's page: whether a phone is joined, and how its order stands."""

from functools import partial

from PySide6.QtGui import QShowEvent

from dispatchdesk.client.link_report import CrewLink
from dispatchdesk.client.requests import DescribeCrews, RevokeLink
from dispatchdesk.gui.live.feeds_panel import link_row
from dispatchdesk.gui.live.join_dialog import JoinDialog
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label, row
from dispatchdesk.gui.widgets.rows import RowList


class CrewsPanel(Panel):
    """Lists the state of each crew's link, and opens the QR code that joins a phone."""

    def __init__(self, shift_model: RunningShiftModel) -> None:
        super().__init__()
        self._shift_model, self._has_pages = shift_model, shift_model.may(DescribeCrews)
        self._picked = "V1"
        self.dialog: JoinDialog | None = None
        self.list = RowList("Crews", row_height=38)
        self.list.picked.connect(self._pick)
        self.list.doubleClicked.connect(lambda: self._show_code(self._picked_vehicle))
        self.join = Action(self, "Join a crew's phone…", self._join, "Ctrl+Shift+J")
        self.join.setEnabled(self._has_pages)
        self._button = button(self.join, "Show the QR code…", primary=True)
        off = label(
            "Crews get no orders on the phone. To change that, go live with a port for crews."
            if shift_model.login.access.works_alarms
            else "The crews' links are shown to operators only.",
            "muted",
            wrap=True,
        )
        parts = (self.list, row(self._button)) if self._has_pages else (off, None)
        self.setLayout(column(*parts, margin=6))
        shift_model.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh(wait=True)

    @property
    def _picked_vehicle(self) -> int:
        return [vehicle.name for vehicle in self._shift_model.state.vehicles].index(self._picked)

    def _pick(self, name: str) -> None:
        self._picked = name
        self._refresh(wait=True)

    def _refresh(self, *, wait: bool = False) -> None:
        if self._has_pages and (self.isVisible() or self.dialog):
            self.join.setIconText(f"Show the QR code of {self._picked}…")
            self._shift_model.ask(DescribeCrews(), self._show_links, wait=wait)

    def _show_links(self, links: list[CrewLink]) -> None:
        self.list.show_rows([link_row(link.summary) for link in links], self._picked)
        if self.dialog:
            self.dialog.show_link(links[self.dialog.vehicle])

    def _join(self) -> None:
        """Show the picked crew's QR code or, while this tab is hidden, the selected vehicle's."""
        selected = None if self.isVisible() else self._shift_model.selected_vehicle
        self._show_code(selected.index if selected else self._picked_vehicle)

    def _show_code(self, vehicle: int) -> None:
        self._shift_model.ask(DescribeCrews(), partial(self._open_dialog, vehicle))

    def _open_dialog(self, vehicle: int, links: list[CrewLink]) -> None:
        if self.dialog:
            self.dialog.close()
        self.dialog = JoinDialog(self, self._shift_model, vehicle, links[vehicle])
        self.dialog.revoke_wanted.connect(partial(self._revoke, vehicle))
        self.dialog.finished.connect(self._forget_dialog)
        self.dialog.show()

    def _revoke(self, vehicle: int) -> None:
        def show_problem(reason: str) -> None:
            again = " Then revoke again, or the old link may work after a restart."
            text = reason + again * self._shift_model.may(RevokeLink)
            (self.dialog.show_problem if self.dialog else self._shift_model.warn)(text)

        self._shift_model.ask(RevokeLink(vehicle), lambda _: self._refresh(wait=True), show_problem)

    def _forget_dialog(self) -> None:
        self.dialog = None
