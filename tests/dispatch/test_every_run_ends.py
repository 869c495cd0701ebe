"""A run with no window ends, whatever the roster, the roads and the script."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import dispatchdesk
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.scenario.load import with_tables
from tests.dispatch.desks import Desk, answers_for, scripts
from tests.shortcuts import with_driving

CUT_OFF = 3
MOST_EVENTS = 20_000


@pytest.fixture(scope="module")
def islands(grid):
    """The first buildings are cut off, and crews take time to turn out."""
    places = replace(grid.building_places, cut_off=np.arange(len(grid.buildings)) < CUT_OFF)
    return with_driving(with_tables(replace(grid, building_places=places)), times="typical")


def rostered(scenario, hours, breaks=()):
    changed = scenario.settings.changed(fleet={"hours": hours, "breaks": breaks})
    return replace(scenario, settings=changed)


def span(start_min, length_min):
    return "{:02}:{:02}-{:02}:{:02}".format(
        *divmod(start_min, 60), *divmod((start_min + length_min) % 1440, 60)
    )


SPANS = st.just("") | st.builds(span, st.integers(0, 1439), st.sampled_from([1, 5, 480, 1439]))
THREE_SPANS = st.tuples(SPANS, SPANS, SPANS)


def finish(desk):
    """Play to the end, and fail instead of hanging."""
    events = count()

    def guard(*_):
        assert next(events) < MOST_EVENTS, f"still going on day {desk.run.now_s // 86_400:.0f}"

    desk.run.engine.observers.append(guard)
    desk.run.finish(answers_for(desk.scenario))


@settings(max_examples=60, phases=[Phase.explicit, Phase.generate])  # shrinking would take minutes
@given(
    script=scripts(),
    hours=THREE_SPANS,
    breaks=THREE_SPANS,
    policy=st.sampled_from(["static", "dynamic"]),
)
@example(  # each duty is over before the crew has turned out
    script=[c.TimedCommand(5, c.RaiseAlarm(9))],
    hours=("06:00-06:01",) * 3,
    breaks=(),
    policy="static",
)
def test_every_run_ends(islands, script, hours, breaks, policy):
    slow = islands.settings.changed(driving={"turnout_s": 90})
    scenario = rostered(replace(islands, settings=slow), hours, breaks)
    desk = Desk(scenario, [4, 12, 20], policy, script, random_alarms=False)
    finish(desk)
    assert desk.run.next_cue is None
    assert desk.figures.alarms >= sum(isinstance(cue.command, c.RaiseAlarm) for cue in script)


def test_an_alarm_that_no_road_reaches_does_not_prolong_a_run_with_a_roster(islands):
    script = [c.TimedCommand(100, c.RaiseAlarm(9)), c.TimedCommand(200, c.RaiseAlarm(0))]
    desk = Desk(rostered(islands, ("", "06:00-18:00")), [4, 12], script=script)
    finish(desk)
    assert desk.figures.alarms == 2
    assert desk.figures.unreached == 1
    assert desk.run.now_s < 3600


def test_the_last_alarm_waits_for_the_crew_that_comes_on_duty_next(islands):
    script = [c.TimedCommand(7 * 3600, c.RaiseAlarm(9))]
    desk = Desk(rostered(islands, ("06:00-06:50",)), [4], script=script)
    finish(desk)
    assert desk.figures.unreached == 0
    assert desk.figures.mean_wait_s == 23 * 3600


def test_a_trial_ends_with_a_roster_and_buildings_that_no_road_reaches(islands):
    scenario = rostered(islands, ("", "06:00-18:00")).changed(alarms_per_day=50)
    report = dispatchdesk.trial(scenario, ["static"], runs=2, days=1, workers=1)
    (result,) = report.as_dict()["results"]
    assert 0 < result["on_time_share"]["mean"] < 1
