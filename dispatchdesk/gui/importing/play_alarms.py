"""Playing a table of alarms on the desk. A history is first shown in the import dialog."""

from collections.abc import Callable
from pathlib import Path

from dispatchdesk.dispatch.simulation.setup import (
    ShiftSetup,
    setup_from_alarm_file,
    setup_from_history,
)
from dispatchdesk.gui.importing.history import history_dialog
from dispatchdesk.gui.loader import Loader
from dispatchdesk.scenario.scenario import Scenario


def play_alarms(
    loader: Loader, scenario: Scenario, path: Path, put_on_desk: Callable[[ShiftSetup], None]
) -> None:
    def play_or_ask(start: ShiftSetup | None) -> None:
        if start:
            put_on_desk(start)
            return
        dialog = history_dialog(loader.window(), path, scenario, "Play")
        dialog.imported.connect(
            lambda history, _: loader.load(
                "Opening", put_on_desk, setup_from_history, scenario, history
            )
        )
        dialog.open()

    loader.load("Reading", play_or_ask, setup_from_alarm_file, scenario, path)
