from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import dispatchdesk
from dispatchdesk.dispatch.simulation.alarm_file import read_alarms, write_alarms
from dispatchdesk.dispatch.simulation.alarm_generator import AlarmGenerator, generate_alarms


def with_alarms(scenario, **keys):
    return replace(scenario, settings=scenario.settings.changed(alarms=keys))


def test_alarms_are_a_poisson_process(grid):
    gaps_s = np.diff([cue.at_s for cue in generate_alarms(grid, 20)])
    assert stats.kstest(gaps_s, "expon", (0, 86_400 / 250)).pvalue > 0.01


def test_alarms_follow_the_weights_the_hours_and_the_inspection_settings(town):
    cues, settings = list(generate_alarms(town, 80)), town.settings.alarms
    weights = town.buildings.weight
    by_weight = np.bincount(weights[[cue.command.building for cue in cues]].astype(int))[1:]
    hours = np.bincount([int(cue.at_s / 3600 + settings.start_hour) % 24 for cue in cues])
    for seen, odds in (
        (by_weight, np.bincount(weights.astype(int), weights)[1:]),
        (hours, np.array(settings.by_hour)),
    ):
        assert stats.chisquare(seen, odds / odds.sum() * len(cues)).pvalue > 0.01
    lengths_s = np.array([cue.command.inspection_s for cue in cues])
    assert (len(cues), lengths_s.mean(), lengths_s.std()) == pytest.approx(
        (12_000, 900, 270), rel=0.03
    )


def test_no_alarm_comes_in_an_hour_whose_rate_is_0(grid):
    scenario = with_alarms(grid, by_hour=[0] * 22 + [1, 0])
    assert {int(cue.at_s / 3600) % 24 for cue in generate_alarms(scenario, 3)} == {22}


def test_each_source_of_chance_has_its_own_stream(town):
    def drawn(scenario):
        return [(cue.at_s, cue.command.building) for cue in generate_alarms(scenario, 1)]

    assert (
        drawn(town) == drawn(with_alarms(town, inspection_spread=0)) != drawn(town.changed(seed=2))
    )


def test_a_change_of_rate_stretches_the_wait_for_the_next_alarm(grid):
    generator = AlarmGenerator(grid)
    first_s = generator.next_s
    generator.set_rate(first_s / 2, 0)
    assert generator.next_s == np.inf
    generator.set_rate(1000, 125)
    assert generator.next_s == pytest.approx(1000 + first_s, abs=0.01)


def test_an_alarm_file_plays_the_same_shift_as_the_generator(town, tmp_path):
    write_alarms(tmp_path / "a.csv", town, generate_alarms(town, 1))
    assert dispatchdesk.simulate(town, alarms=tmp_path / "a.csv") == dispatchdesk.simulate(
        town, days=1
    )


def test_an_alarm_file_is_sorted_and_checked(grid, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(
        "time_s,building,priority,inspection_s\n90,r0c1,1,\n5,r0c2,,30\n", encoding="utf-8"
    )
    found = [
        (c.at_s, c.command.building, c.command.priority, c.command.inspection_s)
        for c in read_alarms(path, grid)
    ]
    assert found == [(5, 2, None, 30), (90, 1, 1, 120)]
    path.write_text("time_s,building\n5,r0c0\n6,r9c9\n", encoding="utf-8")
    with pytest.raises(dispatchdesk.InputError, match="row 3: Grid has no building 'r9c9'"):
        read_alarms(path, grid)


@pytest.mark.parametrize(
    ("vehicles", "per_day", "low", "high"),
    [(1, 25, 0.947, 0.96), (1, 250, 0.23, 0.26), (2, 250, 0.86, 0.88), (3, 250, 0.979, 0.98)],
)
def test_the_grids_on_time_shares_are_the_published_ones(grid, vehicles, per_day, low, high):
    found = dispatchdesk.simulate(
        grid.changed(vehicles=vehicles, alarms_per_day=per_day), "static", days=12_000 / per_day
    )
    assert low - 0.03 <= found.on_time_share <= high + 0.03
