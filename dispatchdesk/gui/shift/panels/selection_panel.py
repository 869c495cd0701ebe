"""What is selected, which vehicles could go there, and what can be done with it.

Its size is fixed, and each button keeps its place whether it can be used or not. So nothing moves
under a pointer that has just clicked.
"""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QStackedWidget, QWidget

from dispatchdesk.dispatch.model.commands import Dispatch
from dispatchdesk.gui.map.layer import ItemKind
from dispatchdesk.gui.shift.actions.alarm_actions import AlarmActions
from dispatchdesk.gui.shift.actions.selection_actions import SelectionActions
from dispatchdesk.gui.shift.descriptions import describe
from dispatchdesk.gui.shift.panels.vehicle_choice import VehicleChoice
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, button, column, heading, label, tip


class SelectionPanel(Panel):
    """Describes the selected item, and shows the vehicles and buttons that apply to it."""

    def __init__(
        self,
        shift_model: ShiftModel,
        offers: VehicleChoice,
        alarms: AlarmActions,
        vehicles: SelectionActions,
    ) -> None:
        super().__init__()
        self._shift_model, self.offers, self.send = shift_model, offers, offers.send
        self.title, self.facts = ElidedLabel("title"), label(role="muted", wrap=True)
        self.facts.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.facts.setFixedHeight(2 * self.facts.fontMetrics().lineSpacing() + 4)
        for_alarm = [offers.send, offers.send_backup, alarms.close, alarms.cancel]
        pages: dict[ItemKind | None, Sequence[QAction]] = {
            None: (),
            ItemKind.ALARM: for_alarm + [alarms.confirm] * shift_model.mode.real_alarms,
            ItemKind.BUILDING: alarms.for_buildings,
            ItemKind.SITE: (offers.send,),
        }
        for_vehicle: Sequence[QAction] = vehicles.for_vehicles
        if not shift_model.may(Dispatch):
            pages, for_vehicle = {None: ()}, (vehicles.follow,)
        self._pages = {kind: self._page(actions) for kind, actions in pages.items()}
        self._buttons = QStackedWidget()
        for page in self._pages.values():
            self._buttons.addWidget(page)
        self._body = QStackedWidget()  # a vehicle has no offers, and more buttons
        self._body.addWidget(Panel(column(offers, self._buttons, gap=4), ""))
        self._body.addWidget(self._page(for_vehicle))
        parts = (heading("Selected"), self.title, self.facts, self._body)
        self.setLayout(column(*parts, margin=10, gap=4))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        shift_model.changed.connect(self._update)

    def _page(self, actions: Sequence[QAction]) -> QWidget:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(5)
        for place, action in enumerate(actions):
            made = button(action, primary=action is self.send)
            made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            grid.addWidget(made, *divmod(place, 2))
        for side in (0, 1):
            grid.setColumnStretch(side, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        return Panel(grid, "")

    def _update(self) -> None:
        map_item = self._shift_model.selection
        nothing = (
            "Nothing",
            "Click an alarm, a vehicle or a site. A right-click shows a building.",
        )
        title, facts = describe(self._shift_model, map_item) if map_item else nothing
        self.title.setText(title)
        self.facts.setText(self.offers.downside or facts)
        self.facts.setToolTip(tip("\n".join(filter(None, (self.offers.downside, facts)))))
        kind = map_item.kind if map_item else None
        self._buttons.setCurrentWidget(self._pages.get(kind, self._pages[None]))
        self._body.setCurrentIndex(int(kind is ItemKind.VEHICLE))
