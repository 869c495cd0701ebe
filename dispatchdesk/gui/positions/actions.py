"""What the planner can do to the draft."""

from dataclasses import replace

from PySide6.QtCore import QObject

from dispatchdesk.gui.map.layer import Kind
from dispatchdesk.gui.positions.study import Study
from dispatchdesk.gui.widgets.parts import Action


class DraftActions(QObject):
    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self._study = study
        self.solve = Action(
            self,
            "Solve the rest",
            self._solve,
            "F5",
            hint="Place every vehicle that is neither pinned nor busy",
        )
        self.undo = Action(self, "Undo", lambda: study.step(-1), "Ctrl+Z", icon="undo")
        self.redo = Action(self, "Redo", lambda: study.step(1), "Ctrl+Shift+Z", icon="redo")
        self.pin = Action(
            self,
            "Pin",
            lambda _: self._toggle("pinned", Kind.VEHICLE),
            "Ctrl+P",
            checked=False,
            hint="Solving leaves a pinned vehicle where it is",
        )
        self.busy = Action(
            self,
            "Busy",
            lambda _: self._toggle("busy", Kind.VEHICLE),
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
        study.changed.connect(self._update)

    @property
    def _site(self) -> int | None:
        study = self._study
        vehicle = study.selected(Kind.VEHICLE)
        return study.selected(Kind.SITE) if vehicle is None else study.draft.sites[vehicle]

    def _update(self) -> None:
        study, draft = self._study, self._study.draft
        vehicle = study.selected(Kind.VEHICLE)
        self.solve.setText("Stop solving" if study.solving else "Solve the rest")
        self.undo.setEnabled(study.history.can_step(-1))
        self.redo.setEnabled(study.history.can_step(1))
        for action, marked in ((self.pin, draft.pinned), (self.busy, draft.busy)):
            action.setEnabled(vehicle is not None)
            action.setChecked(vehicle in marked)
        self.forbid.setEnabled(self._site is not None)
        self.forbid.setChecked(self._site in draft.forbidden)

    def _solve(self) -> None:
        if self._study.solving:
            self._study.stop()
        else:
            self._study.solve(self._study.draft)

    def _toggle(self, mark: str, kind: Kind) -> None:
        draft = self._study.draft
        self._study.edit(
            replace(draft, **{mark: getattr(draft, mark) ^ {self._study.selected(kind)}})
        )

    def _forbid(self, _: bool) -> None:
        draft, site = self._study.draft, self._site
        if site is not None:
            pinned = frozenset(vehicle for vehicle in draft.pinned if draft.sites[vehicle] != site)
            self._study.edit(replace(draft, forbidden=draft.forbidden ^ {site}, pinned=pinned))
