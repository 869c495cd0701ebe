import math
import os
import shutil
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from dispatchdesk.control import tuning_worker
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.tasks import worker
from tests.feeds.crews import QUIET
from tests.shortcuts import with_driving
from tests.towns import PLAIN_TOWN

# Windows of tests that run side by side would take the keyboard from each other on a real screen.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# No test may reach the public servers. Nothing listens on this port.
os.environ["DISPATCHDESK_NOMINATIM"] = os.environ["DISPATCHDESK_OVERPASS"] = "http://127.0.0.1:9"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def session_home(tmp_path_factory):
    """The folder that takes the place of the user's cache, data and preferences."""
    folder = tmp_path_factory.mktemp("home")
    os.environ["DISPATCHDESK_HOME"] = str(folder)
    return folder


@pytest.fixture(autouse=True)
def _no_tuning_process(monkeypatch):
    """Only the tests of tuning start its process, which would change a shift at a chance moment."""
    monkeypatch.setattr(tuning_worker, "DELAY_S", math.inf)


@pytest.fixture
def equal_priority(monkeypatch):
    """A process at the lowest priority would starve beside the other tests."""
    monkeypatch.setattr(worker, "_LOWEST_PRIORITY", 0)


@pytest.fixture(scope="session")
def grid():
    return load_scenario("grid")


@pytest.fixture(scope="session")
def town():
    """The town of release 1.1, in which every vehicle is always on duty and may go anywhere."""
    return load_scenario(PLAIN_TOWN)


@pytest.fixture(scope="session")
def town_with_plans(town):
    """The same town under the sample's name, by which its plans and its terrain are found."""
    return replace(town, source="town")


@pytest.fixture(scope="session")
def firm_town():
    """The town as it ships, with a roster, keys, clients, weekly demand and handling.

    It is not tuned, because each of its variants would be tuned afresh.
    """
    return load_scenario("town").with_settings(dispatch={"tune": False})


@pytest.fixture(scope="session")
def free_flow_town(town):
    return with_driving(town, times="free-flow")


@pytest.fixture(scope="session")
def typical_town(town):
    return with_driving(town, times="typical")


@pytest.fixture
def cli(capfd):
    """Runs a command as the shell would, and returns its status, output and errors."""
    from dispatchdesk.cli.main import main

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capfd.readouterr()

    return run


@pytest.fixture
def browser():
    """Headless Chromium, which makes no requests of its own."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs Chromium on PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched
        launched.close()
