"""Alarms from unknown accounts. They stay until the operator says where they are."""

import heapq

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import wording
from dispatchdesk.dispatch.commands import PlaceStray
from dispatchdesk.gui.desk.board import Board
from dispatchdesk.gui.desk.looks import ALARM
from dispatchdesk.gui.map.layer import Kind, Thing
from dispatchdesk.gui.widgets.finder import Finder
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.scenario.places import DEFAULT_PRIORITY

_LISTED, _ROW_HEIGHT = 300, 42


class StrayPanel(Panel):
    def __init__(self, board: Board) -> None:
        super().__init__()
        self._board = board
        self.list = RowList("Alarms from unknown accounts", row_height=_ROW_HEIGHT)
        self._count = label(role="small")
        self.finder = Finder(board.scenario.buildings, "Find its building")
        self.place = Action(
            self, "Place an unknown account's alarm…", self.finder.setFocus, "Ctrl+J"
        )
        self.dismiss = Action(
            self,
            "Dismiss an unknown account's alarm",
            lambda: self._settle(None),
            hint="Send nobody. The alarm stays in the shift file",
        )
        answers = Panel(row(self.finder, button(self.dismiss, "Dismiss")), "")
        title = row(6, heading("Unknown accounts"), None, self._count, 6)
        self.setLayout(column(title, self.list, answers, margin=6))
        answers.setVisible(board.takes_commands)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.finder.found.connect(self._settle)
        board.changed.connect(self._update)

    def _update(self) -> None:
        board, strays = self._board, self._board.state.strays
        urgent = heapq.nsmallest(
            _LISTED,
            strays.values(),
            key=lambda s: (s.signal.priority or DEFAULT_PRIORITY, s.number),
        )
        rows = [
            Row(
                stray.number,
                f"Account {stray.signal.account}",
                stray.signal.words,
                f"{wording.duration(board.now_s - stray.received_s)} ago",
                ALARM._replace(text="?"),
                value_role="alarm",
            )
            for stray in urgent
        ]
        current = self.list.current_key
        self.list.show_rows(
            rows, current if current in strays else next((r.key for r in rows), None)
        )
        self.list.setFixedHeight(_ROW_HEIGHT * min(len(rows), 2) + 2)
        self._count.setText(f"{len(strays):,} waiting")
        for action in (self.place, self.dismiss):
            action.setEnabled(bool(rows) and board.takes_commands)
        self.setVisible(bool(rows))

    def _settle(self, building: int | None) -> None:
        board, stray = self._board, self.list.current_key
        if (
            stray is not None
            and board.execute(PlaceStray(stray, building))
            and building is not None
        ):
            board.select(Thing(Kind.ALARM, board.state.unreached[building]))
