"""The notice that a scenario's driving times are optimistic, with the button that upgrades it."""

from pathlib import Path

from PySide6.QtCore import Signal

from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.widgets.parts import Action, Panel, button, label, row
from dispatchdesk.roads.driving.model import OPTIMISTIC
from dispatchdesk.scenario.scenario import Scenario


class OptimisticTimesNotice(Panel):
    """A bar shown while the desk's scenario file specifies no kind of driving times."""

    upgraded = Signal(object)
    """Emitted with the scenario file's path once it has been given typical times."""
    failed = Signal(str)
    """Emitted with the reason when the file cannot be upgraded."""

    def __init__(self) -> None:
        super().__init__(role="notice")
        self._path: Path | None = None
        self.upgrade = Action(
            self,
            "Use typical times",
            self._upgrade,
            hint="Add traffic, delays and turnout to the scenario file, and open it again",
        )
        layout = row(6, label(OPTIMISTIC, wrap=True), button(self.upgrade, primary=True), margin=5)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.hide()

    def show_for(self, scenario: Scenario | None) -> None:
        self._path = None
        if scenario and not scenario.settings.driving.times:
            path = Path(scenario.source)
            self._path = path if path.suffix.lower() == ".toml" else None
        self.setVisible(self._path is not None)

    def _upgrade(self) -> None:
        from dispatchdesk.scenario.editing.draft import upgrade_times  # it loads the table readers

        if path := self._path:
            try:
                upgrade_times(path)
            except InputError as error:
                self.failed.emit(str(error))
            else:
                self.upgraded.emit(path)
