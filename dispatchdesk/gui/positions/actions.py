"""The actions that a planner can apply to the draft placement."""

from dataclasses import replace

from PySide6.QtCore import QObject

from dispatchdesk.dispatch.simulation.headless import CHECKED_ALARMS
from dispatchdesk.gui.map.layer import ItemKind
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.widgets.parts import Action


class DraftActions(QObject):
    """The actions that solve, check and edit the draft placement, enabled to suit its state."""

    def __init__(self, positions_model: PositionsModel) -> None:
        super().__init__(positions_model)
        self._positions_model = positions_model
        self.solve = Action(
            self,
            "Solve the rest",
            self._solve,
            "F5",
            hint="Place every vehicle that is on duty, and neither pinned nor busy",
        )
        self.check = Action(
            self,
            "Check by simulation",
            positions_model.check_by_simulation,
            "F6",
            hint=f"Play about {CHECKED_ALARMS:,} alarms, with each vehicle returning to its site",
        )
        self.undo = Action(self, "Undo", lambda: positions_model.step(-1), "Ctrl+Z", icon="undo")
        self.redo = Action(
            self, "Redo", lambda: positions_model.step(1), "Ctrl+Shift+Z", icon="redo"
        )
        self.pin = Action(
            self,
            "Pin",
            lambda _: self._toggle("pinned", ItemKind.VEHICLE),
            "Ctrl+P",
            checked=False,
            hint="Solving leaves a pinned vehicle where it is",
        )
        self.busy = Action(
            self,
            "Busy",
            lambda _: self._toggle("busy", ItemKind.VEHICLE),
            "Ctrl+B",
            checked=False,
            hint="A busy vehicle covers nothing",
        )
        self.forbid = Action(
            self,
            "Forbid site",
            self._forbid,
            "Del",
            checked=False,
            hint="Solving puts no vehicle at a forbidden site",
        )
        self.for_selection = (self.pin, self.busy, self.forbid)
        positions_model.changed.connect(self._update)

    @property
    def _site(self) -> int | None:
        positions_model = self._positions_model
        vehicle = positions_model.selected(ItemKind.VEHICLE)
        return (
            positions_model.selected(ItemKind.SITE)
            if vehicle is None
            else positions_model.draft.sites[vehicle]
        )

    def _update(self) -> None:
        positions_model, draft = self._positions_model, self._positions_model.draft
        vehicle = positions_model.selected(ItemKind.VEHICLE)
        self.solve.setText("Stop solving" if positions_model.solving else "Solve the rest")
        self.solve.setEnabled(positions_model.can_solve or bool(positions_model.solving))
        self.check.setText("Simulating…" if positions_model.is_checking else "Check by simulation")
        self.check.setEnabled(positions_model.can_check and not positions_model.is_checking)
        self.undo.setEnabled(positions_model.history.can_step(-1))
        self.redo.setEnabled(positions_model.history.can_step(1))
        for action, marked in ((self.pin, draft.pinned), (self.busy, draft.busy)):
            action.setEnabled(vehicle is not None)
            action.setChecked(vehicle in marked)
        self.forbid.setEnabled(self._site is not None)
        self.forbid.setChecked(self._site in draft.forbidden)

    def _solve(self) -> None:
        if self._positions_model.solving:
            self._positions_model.stop()
        else:
            self._positions_model.solve(self._positions_model.draft)

    def _toggle(self, mark: str, kind: ItemKind) -> None:
        draft = self._positions_model.draft
        self._positions_model.edit(
            replace(draft, **{mark: getattr(draft, mark) ^ {self._positions_model.selected(kind)}})
        )

    def _forbid(self, _: bool) -> None:
        draft, site = self._positions_model.draft, self._site
        if site is not None:
            pinned = frozenset(vehicle for vehicle in draft.pinned if draft.sites[vehicle] != site)
            self._positions_model.edit(
                replace(draft, forbidden=draft.forbidden ^ {site}, pinned=pinned)
            )
