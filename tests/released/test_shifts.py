"""Shift files that the releases wrote give the same figures, incidents, log and score."""

import pytest

from tests.released import shifts
from tests.released.support import FORMATS, RELEASES, changes, differences, pinned, pins


@pytest.mark.parametrize("name", shifts.SHIFTS)
def test_a_shift_gives_the_same_figures_incidents_and_log(name, tmp_path):
    path = shifts.copy_of(name, tmp_path)
    released = pins("shifts", "replay")[name]
    released = {release: shifts.without_explanations(was) for release, was in released.items()}
    assert changes(released, shifts.without_explanations(shifts.replay(path))) == []
    assert shifts.report_text(path)
    assert path.read_bytes() == (FORMATS / f"{name}.shift").read_bytes()


def test_released_drills_still_get_a_score(tmp_path):
    """Their points have changed, because release 1.1 scored by a list of mistakes."""
    was, now = pinned("1.1", "shifts")["scores"]["attempts"], shifts.drill_scores(tmp_path)
    facts = ("trainee", "drill", "attempt", "begun", "hints", "variant", "file", "console")
    for old, new in zip(was, now["attempts"], strict=True):
        assert old.keys() <= new.keys()
        assert [new[key] for key in facts] == [old[key] for key in facts]
        assert new["total"] > 0


def test_a_debrief_has_the_trainers_notes_and_changes(tmp_path):
    text = shifts.report_text(shifts.copy_of("release-1.1/drill", tmp_path))
    assert "Quick and polite" in text
    assert "Slow to see the fire" in text
    assert "Added, in 6:40" in text
    assert "Delayed by 1:00" in text


def test_a_report_has_the_bookmarks(tmp_path):
    path = shifts.copy_of("release-1.1/simulated", tmp_path)
    assert "The first break" in shifts.report_text(path)


@pytest.mark.parametrize("release", RELEASES)
def test_events_and_commands_keep_their_stored_names(release, tmp_path):
    assert differences(pinned(release, "shifts")["tagged"], shifts.tagged_names(tmp_path)) == []


@pytest.mark.parametrize("release", RELEASES)
def test_the_header_and_the_scenario_keep_their_stored_names(release, tmp_path):
    assert differences(pinned(release, "shifts")["opening"], shifts.opening_names(tmp_path)) == []


@pytest.mark.parametrize("release", RELEASES)
def test_the_shifts_hold_every_released_event(release, tmp_path):
    pin = pinned(release, "shifts")
    paths = [shifts.copy_of(name, tmp_path) for name in pin["replay"]]
    stored = {event["type"] for path in paths for event in shifts.events(path)}
    released = {tag for tag, fields in pin["tagged"].items() if "at_s" in fields}
    assert released - stored == {"ShiftStarted"}  # which is in the header
