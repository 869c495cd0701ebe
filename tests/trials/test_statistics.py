import math

import numpy as np
import pytest
from scipy import stats

from dispatchdesk.trials.intervals import estimate, estimate_share, paired
from tests.trials import queueing


def test_with_no_travel_the_wait_is_erlang_cs(tmp_path):
    wait = queueing.mean_wait(queueing.motionless(tmp_path), seed=1, runs=10, days=20)
    assert queueing.erlang_c_wait_s() == pytest.approx(200)
    assert 0.88 * 200 < wait.low < 200 < wait.high < 1.12 * 200


def test_the_intervals_cover_the_true_wait_about_95_times_in_100(tmp_path):
    covered = queueing.share_of_intervals_that_cover(queueing.motionless(tmp_path), 70, 3, 3)
    assert 0.87 <= covered < 1


def test_a_paired_interval_is_scipys():
    ours, theirs = np.random.default_rng(0).normal(5, 2, (2, 7))
    found = paired(ours, theirs)
    assert (found.low, found.high) == pytest.approx(
        stats.ttest_rel(ours, theirs).confidence_interval()
    )


def test_runs_that_agree_do_not_make_a_share_certain():
    wilson = stats.binomtest(60, 60).proportion_ci(method="wilson")
    assert estimate_share([1, 1, 1], 60).low == pytest.approx(wilson.low)


def test_one_run_has_no_interval():
    found = estimate([3.0])
    assert found.mean == 3
    assert math.isnan(found.low)
    assert not found.beyond_chance
