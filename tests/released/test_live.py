"""The crews' routes and the printed log stay as released, and released live shifts go on."""

import pytest

from tests.released import live, shifts
from tests.released.live_desk import LiveDesk
from tests.released.support import FORMATS, RELEASE_1_1, differences, pinned

RELEASED = pinned("1.1", "live")


@pytest.fixture(scope="module")
def new_shift(tmp_path_factory):
    return live.new_shift(tmp_path_factory.mktemp("new"))


def test_the_crews_routes_give_the_same_answers(new_shift):
    assert differences(RELEASED["new"]["routes"], new_shift["routes"]) == []


def test_panels_and_trackers_get_the_same_answers(new_shift):
    assert differences(RELEASED["new"]["senders"], new_shift["senders"]) == []


def test_the_file_of_crews_links_keeps_its_form(new_shift):
    assert differences(RELEASED["new"]["links"], new_shift["links"]) == []


def test_a_desk_with_no_window_prints_the_same_lines(new_shift):
    assert differences(RELEASED["new"]["log"], new_shift["log"]) == []


def test_a_shift_with_crews_goes_on_and_their_links_still_work(tmp_path):
    assert differences(RELEASED["resumed"], live.resumed_shift(tmp_path)) == []
    before = shifts.events(shifts.copy_of("release-1.1/live", tmp_path / "data"))
    assert shifts.events(tmp_path / "live.shift")[: len(before)] == before


def test_daily_files_go_on_with_all_that_was_open(tmp_path):
    assert differences(RELEASED["next day"], live.resumed_daily_files(tmp_path)) == []
    first = min((RELEASE_1_1 / "days").iterdir())
    assert (tmp_path / "days" / first.name).read_bytes() == first.read_bytes()


def test_an_unfinished_live_shift_of_format_2_goes_on(tmp_path):
    path = shifts.copy_of("shift-2-unfinished", tmp_path)
    before = shifts.events(path)
    with LiveDesk(tmp_path, "grid", "--record", path, "--feeds", FORMATS / "feeds-1-grid.toml"):
        pass
    after = shifts.events(path)
    assert after[: len(before)] == before
    assert "FeedsOpened" in [event["type"] for event in after[len(before) :]]
    incidents = shifts.replay(path)["incidents"]
    released = pinned("1.0", "shifts")["replay"]["shift-2-unfinished"]["incidents"]
    assert [row["time_s"] for row in incidents] == [row["time_s"] for row in released]
