"""Moves and reassignments that wait for the operator to accept or decline them."""

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.commands import SettleProposal, SettleReassignment
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.moves import Decision, Explanation, Move
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.descriptions import takeover_words
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList

_ROW_PX = 24


class ProposalPanel(Panel):
    """Lists the proposals with their gains. A row's key is the alarm to reassign, or the vehicle
    to move. Without advice, the panel shows only while a reassignment is proposed."""

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        self.list = RowList(
            "Proposals", "None now. They follow a dispatch or a cleared alarm.", _ROW_PX
        )
        self.list.setFixedHeight(2 * _ROW_PX + 2)
        self.effect = label(wrap=True)
        self._together = label(role="small", wrap=True)
        self.accept = Action(self, "Accept proposal", lambda: self._settle(True), "Ctrl+Y")
        self.decline = Action(self, "Decline proposal", lambda: self._settle(False), "Ctrl+N")
        self.accept_all = Action(self, "Accept all proposals", self._accept_all, "Ctrl+Shift+Y")
        buttons = row(
            button(self.accept, "Accept", primary=True),
            button(self.decline, "Decline"),
            button(self.accept_all, "Accept all"),
        )
        self.setLayout(
            column(
                row(6, heading("Proposals")),
                self.list,
                self.effect,
                self._together,
                buttons,
                margin=6,
                gap=3,
            )
        )
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._effects: tuple[object, dict[int | None, str]] = None, {}
        self.list.confirmed.connect(lambda _: self._settle(True))
        self.list.picked.connect(lambda _: shift_model.announce())
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model = self._shift_model
        scenario, state, now_s = shift_model.roads, shift_model.state, shift_model.now_s
        takeovers = state.takeovers(now_s)
        rows = [
            Row(
                MapItem(ItemKind.ALARM, number),
                f"{vehicle_name(takeover.vehicle)} takes over "
                + scenario.buildings.label(state.alarms[number].building),
            )
            for number, takeover in takeovers.items()
        ] + [
            Row(
                MapItem(ItemKind.VEHICLE, proposal.vehicle),
                f"{vehicle_name(proposal.vehicle)} to {scenario.sites.label(proposal.site)}",
            )
            for proposal in state.proposals
        ]
        keys, current = [row.key for row in rows], self.list.current_key
        self.list.show_rows(rows, current if current in keys else next(iter(keys), None))
        kind, number = self.list.current_key or (None, 0)
        shift_model.shown_proposal = number if kind is ItemKind.VEHICLE else None
        if kind is ItemKind.ALARM:
            self.effect.setText(takeover_words(shift_model, number))
        else:
            self.effect.setText(self._effect_of(number).capitalize() if kind else "")
        several = len(state.proposals) > 1 and kind is not ItemKind.ALARM
        self._together.setVisible(several)
        self._together.setText(f"All moves: {self._effect_of(None)}" if several else "")
        for action in (self.accept, self.decline, self.accept_all):
            action.setEnabled(bool(rows))
        self.setVisible(bool(state.controls.advice or rows) and shift_model.may(SettleProposal))

    def _effect_of(self, vehicle: int | None) -> str:
        """Word the effect of a vehicle's proposed move, or for None that of all the moves."""
        scenario, state = self._shift_model.roads, self._shift_model.state
        if self._effects[0] != (key := (state.proposals, formats.units())):
            self._effects = key, {}
        if vehicle not in (effects := self._effects[1]):
            moves = [
                Move(p.vehicle, p.site) for p in state.proposals if vehicle in (None, p.vehicle)
            ]
            words = Explanation(
                scenario, Decision.of(scenario, state, self._shift_model.now_s, moves)
            )
            effects[vehicle] = words.change(words.effect())
        return effects[vehicle]

    def _settle(self, accept: bool, key: MapItem | None = None) -> None:
        if key := key or self.list.current_key:
            command = SettleReassignment if key.kind is ItemKind.ALARM else SettleProposal
            self._shift_model.submit(command(key.number, accept))

    def _accept_all(self) -> None:
        """Accept the reassignments, or if there are none the moves, which they would outdate."""
        keys = [row.key for row in self.list.rows if isinstance(row.key, MapItem)]
        for key in [key for key in keys if key.kind is ItemKind.ALARM] or keys:
            self._settle(True, key)
