"""Each vehicle's page: whether a phone is joined, and how its order stands."""

from PySide6.QtGui import QShowEvent

from dispatchdesk.feeds import link_status
from dispatchdesk.gui.live.feeds_panel import link_row
from dispatchdesk.gui.live.join_dialog import JoinDialog
from dispatchdesk.gui.live.live_model import LiveShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label, row
from dispatchdesk.gui.widgets.rows import RowList


class CrewsPanel(Panel):
    def __init__(self, shift_model: LiveShiftModel) -> None:
        super().__init__()
        self._shift_model, self._crews = shift_model, shift_model.feed_hub.crews
        self._picked = "V1"
        self.dialog: JoinDialog | None = None
        self.list = RowList("Crews", row_height=38)
        self.list.picked.connect(self._pick)
        self.list.doubleClicked.connect(lambda: self._show_code(self._picked_vehicle))
        self.join = Action(self, "Join a crew's phone…", self._join, "Ctrl+Shift+J")
        self.join.setEnabled(self._crews is not None)
        self._button = button(self.join, "Show the QR code…", primary=True)
        off = label(
            "Crews get no orders on the phone. To change that, go live with a port for crews.",
            "muted",
            wrap=True,
        )
        parts = (self.list, row(self._button)) if self._crews else (off, None)
        self.setLayout(column(*parts, margin=6))
        shift_model.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    @property
    def _picked_vehicle(self) -> int:
        return [vehicle.name for vehicle in self._shift_model.state.vehicles].index(self._picked)

    def _pick(self, name: str) -> None:
        self._picked = name
        self._refresh()

    def _refresh(self) -> None:
        if self._crews and self.isVisible():
            statuses = link_status.crew_statuses(self._shift_model.feed_hub, self._shift_model.run)
            self.list.show_rows([*map(link_row, statuses)], self._picked)
            self.join.setIconText(f"Show the QR code of {self._picked}…")

    def _join(self) -> None:
        """From another tab, it is for the vehicle that is selected on the desk."""
        selected = None if self.isVisible() else self._shift_model.selected_vehicle
        self._show_code(selected.index if selected else self._picked_vehicle)

    def _show_code(self, vehicle: int) -> None:
        if self.dialog:
            self.dialog.close()
        if self._crews:
            self.dialog = JoinDialog(self, self._shift_model, self._crews, vehicle)
            self.dialog.finished.connect(self._forget_dialog)
            self.dialog.show()

    def _forget_dialog(self) -> None:
        self.dialog = None
