"""In advice mode: the policy's orders, for the operator to accept or decline."""

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.commands import SettleProposal
from dispatchdesk.dispatch.reporting.proposal_gain import describe_gain
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList

_ROW_PX = 24


class ProposalPanel(Panel):
    """Lists the moves that the policy proposes, with their gain, to be accepted or declined."""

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
        self.list.confirmed.connect(lambda _: self._settle(True))
        self.list.picked.connect(lambda _: shift_model.announce())
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        scenario, state = self._shift_model.roads, self._shift_model.state
        proposals = state.proposals
        rows = [
            Row(
                proposal.vehicle,
                f"{state.vehicles[proposal.vehicle].name} to {scenario.sites.label(proposal.site)}",
                value=formats.distance(proposal.distance_m),
                value_role="muted",
            )
            for proposal in proposals
        ]
        keys, current = [row.key for row in rows], self.list.current_key
        self.list.show_rows(rows, current if current in keys else next(iter(keys), None))
        shown = self._shift_model.shown_proposal = self.list.current_key
        chosen = tuple(proposal for proposal in proposals if proposal.vehicle == shown)
        now_s = self._shift_model.now_s
        self.effect.setText(describe_gain(scenario, state, chosen, now_s) if chosen else "")
        self._together.setVisible(len(rows) > 1)
        self._together.setText(
            f"All: {describe_gain(scenario, state, proposals, now_s)}" if len(rows) > 1 else ""
        )
        for action in (self.accept, self.decline, self.accept_all):
            action.setEnabled(bool(rows))
        self.setVisible(state.controls.advice and self._shift_model.may(SettleProposal))

    def _settle(self, accept: bool) -> None:
        if (vehicle := self.list.current_key) is not None:
            self._shift_model.submit(SettleProposal(vehicle, accept))

    def _accept_all(self) -> None:
        for proposal in self._shift_model.state.proposals:
            self._shift_model.submit(SettleProposal(proposal.vehicle, True))
