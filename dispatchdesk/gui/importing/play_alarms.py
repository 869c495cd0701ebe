"""Playing a table of alarms on the desk. A history is first shown in the import dialog."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from dispatchdesk.dispatch.simulation.setup import (
    ShiftSetup,
    setup_from_alarm_file,
    setup_from_history,
)
from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.gui.loader import Loader
from dispatchdesk.scenario.history.read import HISTORY, history_from
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.preview import ImportJob


def play_alarms(
    loader: Loader, scenario: Scenario, path: Path, put_on_desk: Callable[[ShiftSetup], None]
) -> None:
    def play_or_ask(start: ShiftSetup | None) -> None:
        if start:
            put_on_desk(start)
            return
        job = ImportJob(path, HISTORY, partial(history_from, scenario=scenario))
        dialog = ImportDialog(
            loader.window(), job, scenario.street_map, verb="Play", scenario_source=scenario.source
        )
        dialog.imported.connect(
            lambda history, _: loader.load(
                "Opening", put_on_desk, setup_from_history, scenario, history
            )
        )
        dialog.open()

    loader.load("Reading", play_or_ask, setup_from_alarm_file, scenario, path)
