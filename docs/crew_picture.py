"""Takes the picture of a crew's page, in Chromium against a desk on loopback."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from dispatchdesk.dispatch.model.commands import Adjust, Dispatch, RaiseAlarm
from dispatchdesk.scenario.alarm_types import AlarmType
from tests.feeds.crews import QUIET
from tests.feeds.desks import Desk

_WIDTH, _HEIGHT, _GAP = 360, 640, 24


def take(path: Path) -> None:
    """A new alarm in light and dark, and one that is being worked with no signal."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        desk, shots = Desk(Path(folder), crew_port=0), []
        try:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=QUIET
            )
            page = browser.new_page(viewport={"width": _WIDTH, "height": _HEIGHT}, is_mobile=True)
            page.goto(desk.feed_hub.crews.links.address(0))
            page.get_by_role("button", name="Sound is off").click()
            desk.execute(Adjust(auto_dispatch=False))
            desk.execute(RaiseAlarm(0, type=AlarmType.BURGLARY, cause="Zone 1, Back door"))
            desk.execute(Dispatch(1, 0))
            page.get_by_role("button", name="Accept").click(trial=True)
            for scheme in ("light", "dark"):
                page.emulate_media(color_scheme=scheme)
                shots.append(page.screenshot())
            page.context.set_offline(True)
            page.get_by_role("button", name="Accept").click()
            page.get_by_role("button", name="Arrived").click(trial=True)
            shots.append(page.screenshot())
        finally:
            desk.close()
    picture = Image.new("RGBA", (len(shots) * (_WIDTH + _GAP) - _GAP, _HEIGHT))
    for place, shot in enumerate(shots):
        picture.paste(Image.open(io.BytesIO(shot)), (place * (_WIDTH + _GAP), 0))
    picture.save(path, optimize=True)
