"""The File menu's action that writes a crew sheet in the background."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from dispatchdesk.allocation.policies import BASELINE, POLICIES
from dispatchdesk.gui.services import WindowServices
from dispatchdesk.gui.widgets.dialogs import ask_for_file, ask_to_choose
from dispatchdesk.scenario.scenario import Scenario

_TITLE = "Print a crew sheet"


def ask_for_crew_sheet(frame: QWidget, window: WindowServices) -> None:
    """Ask whether to use the desk's policy or the best fixed posts, and then where to save."""
    if not (workspace := window.workspace):
        window.notice.inform("A crew sheet needs a scenario. Open one first: File ▸ Open sample.")
        return
    scenario, controls = workspace.scenario, workspace.controls

    def ask_where(policy: str) -> None:
        write = partial(_write, window, scenario, policy, controls.homes)
        ask_for_file(frame, _TITLE, "HTML (*.html)", write, "crew-sheet.html")

    present = POLICIES.get(controls.policy, BASELINE)
    if present is BASELINE:
        ask_where(BASELINE.name)
        return
    posts = "starting posts only" if present.relocates else "each vehicle's home"
    entries = {
        f"{present.title}, as on the desk: {posts}": partial(ask_where, present.name),
        f"{BASELINE.title}: a post for each part of the week": partial(ask_where, BASELINE.name),
    }
    ask_to_choose(frame, _TITLE, "Which policy do the crews follow?", entries)


def _write(
    window: WindowServices, scenario: Scenario, policy: str, homes: tuple[int, ...], path: Path
) -> None:
    from dispatchdesk.allocation.crew_sheet.sheet import print_crew_sheet

    def done(_: object) -> None:
        window.notice.inform(f"Saved {path}. Open it in a browser to print it.")

    if window.loader.task.running:  # a second call would cancel it
        window.notice.warn("The window is busy with other work. Print the sheet when it is done.")
    else:
        arguments = (path, scenario, policy, homes)
        window.loader.load("Making the crew sheet", done, print_crew_sheet, *arguments)
