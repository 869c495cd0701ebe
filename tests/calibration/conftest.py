import shutil

import pytest

from dispatchdesk.scenario.load import load_scenario
from tests.reference import ROOT


@pytest.fixture(scope="session")
def centre(tmp_path_factory):
    """The town's map and buildings, with six posts and typical times."""
    folder = tmp_path_factory.mktemp("centre")
    for name in ("sample_scenarios/town.osm.pbf", "tests/formats/town-buildings.csv"):
        shutil.copy(ROOT / name, folder)
    sites = (ROOT / "sample_scenarios" / "town-sites.csv").read_text(encoding="utf-8").splitlines()
    posts = sites[1::10]
    (folder / "posts.csv").write_text("\n".join([sites[0], *posts]), encoding="utf-8")
    (folder / "centre.toml").write_text(
        f"""# Our own notes.
format = 2
timezone = "Europe/Prague"
map.file = "town.osm.pbf"
buildings = {{ file = "town-buildings.csv", limit_min = 11 }}
sites.file = "posts.csv"
fleet = {{ vehicles = 6, homes = {[post.partition(",")[0] for post in posts]} }}
alarms.per_day = 80
driving.times = "typical"
""",
        encoding="utf-8",
    )
    return load_scenario(folder / "centre.toml")
