"""Signals, taps, commands, changed files, clock steps and restarts, mixed by a seed."""

import pytest

from tests.feeds.ordinary_life import Walk


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_nothing_is_lost_doubled_or_ended_unseen_and_the_replay_agrees(tmp_path, seed, caplog):
    counts = Walk(tmp_path, seed).run(2500)
    assert not [record.getMessage() for record in caplog.records if record.levelname == "ERROR"]
    for event in (
        "SignalsHandedOn",
        "ThreatsMet",
        "ScenarioChanged",
        "ClockStepped",
        "AlarmCleared",
    ):
        assert counts[event], f"the walk never came to {event}"
