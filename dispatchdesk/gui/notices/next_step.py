"""The bar that leads from a new scenario, by way of the centre's history, to a trial."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias

from PySide6.QtCore import QTimer

from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.gui.widgets.notice import Notice
from dispatchdesk.gui.widgets.parts import Action
from dispatchdesk.gui.workspace import Workspace

Then: TypeAlias = Callable[[Workspace], None]
"""What to do once a scenario is open."""


class NextStep(Notice):
    """A notice that suggests what to do after a scenario has been created or saved."""

    def __init__(self, load: Callable[[ShiftOptions, Then], None]) -> None:
        super().__init__()
        self._load = load

    def open_new(self, path: Path) -> None:
        self._load(ShiftOptions(str(path)), self._offer_to_fit)

    def offer_to_reopen(self, path: Path) -> None:
        """Offer to reopen a saved scenario, since the other views still use the old one."""

        def reopen(view: str) -> None:
            QTimer.singleShot(0, self, self.show)  # the user may yet keep the present shift
            self._load(ShiftOptions(str(path)), lambda workspace: workspace.show_view(view))

        self.offer(
            f"{path.name} is saved. The desk, Positions and Trials go by the old scenario until it "
            "is opened again.",
            Action(self, "Open it in Trials", partial(reopen, "Trials")),
            Action(self, "Open it on the desk", partial(reopen, "Desk")),
        )

    def _offer_to_fit(self, workspace: Workspace) -> None:
        self.offer(
            "The alarm rates and driving times are not yet your own. "
            "An export of your past alarms sets both.",
            Action(self, "Fit to a history…", workspace.fit_to_history),
        )
