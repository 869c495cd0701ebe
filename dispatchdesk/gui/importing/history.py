"""Sets up the import dialog for an alarm history."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.scenario.history.read import HISTORY, history_from
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.preview import ImportJob


def history_dialog(
    parent: QWidget, path: Path, scenario: Scenario, verb: str, *, responses: bool = False
) -> ImportDialog:
    """Return a dialog that reads a history, and saves the meanings of its types in the scenario."""
    job = ImportJob(path, HISTORY, partial(history_from, scenario=scenario, responses=responses))
    return ImportDialog(
        parent, job, scenario.street_map, verb=verb, scenario_source=scenario.source
    )
