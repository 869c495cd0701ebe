"""The lines on decisions in a log that is rebuilt from a shift file."""

import dispatchdesk
from dispatchdesk.dispatch.reporting.moves import Explanation
from tests.shortcuts import open_review


def test_after_a_jump_earlier_decisions_are_named_and_can_still_be_explained(town, tmp_path):
    dispatchdesk.simulate(town, "balanced", days=0.3, record=tmp_path / "s.shift")
    replay = open_review(tmp_path / "s.shift").replay
    whole = {
        line.at_s: line.text for line in replay.history(len(replay.events))[1] if line.decision
    }
    lines = [line for line in replay.moment(replay.end_s).lines if line.decision]
    assert lines[0].text != whole[lines[0].at_s]
    assert lines[-1].text == whole[lines[-1].at_s]
    for line in lines:
        assert whole[line.at_s].startswith(line.text)
        assert Explanation(town, line.decision).sentence() == whole[line.at_s]
