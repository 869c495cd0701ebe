"""What an offer to queue a job promises, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from dispatchdesk.dispatch.engine.inspections import remaining_s
from dispatchdesk.dispatch.engine.offers import OfferKind, chance_in_time, offers_for
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.scenario.settings import AlarmSettings
from tests.dispatch.desks import Desk


def lengths(settings):
    variance = settings.inspection_spread**2
    return stats.gamma(1 / variance, scale=60 * settings.inspection_min * variance)


@pytest.mark.parametrize("spread", [0.1, 0.3, 1, 3])
@pytest.mark.parametrize("elapsed_s", [5, 600, 1500])
def test_the_rest_of_an_inspection_follows_the_gamma_distribution(spread, elapsed_s):
    settings = AlarmSettings(inspection_min=15, inspection_spread=spread)
    gamma, left_s = lengths(settings), remaining_s(settings, elapsed_s)
    longer = gamma.sf(elapsed_s + left_s) / gamma.sf(elapsed_s)
    assert longer == pytest.approx(1 - (np.arange(len(left_s)) + 0.5) / len(left_s), abs=0.002)


@pytest.mark.parametrize("spread", [0, 0.05, 3])
def test_an_inspection_that_has_run_over_for_days_still_has_an_estimate(spread):
    left_s = remaining_s(AlarmSettings(inspection_min=15, inspection_spread=spread), 500_000)
    assert (left_s > 0).all()
    assert np.isfinite(left_s).all()


@pytest.mark.parametrize("before_mean_s", [500, 250, -100])
def test_the_chance_of_a_queued_job_is_that_of_drawn_inspections_and_drives(town, before_mean_s):
    desk, settings = Desk(town, [0]), town.settings.alarms
    desk.do(c.RaiseAlarm(500, inspection_s=20_000))
    elapsed_s = 60 * settings.inspection_min - before_mean_s
    desk.wait(desk.state.vehicles[0].actual_arrival_s + elapsed_s)
    desk.do(c.RaiseAlarm(20))
    alarm, now_s = desk.state.alarms[2], desk.run.now_s
    (offer,) = offers_for(desk.scenario, desk.state, alarm, now_s)
    random, route = np.random.default_rng(1), offer.route
    waits_s = lengths(settings).rvs(200_000, random) - elapsed_s
    waits_s = waits_s[waits_s > 0]
    median_s = route.time_s - route.turnout_s
    drives_s = median_s * random.lognormal(0, town.timing.sigma(median_s), len(waits_s))
    share = np.mean(waits_s + route.turnout_s + drives_s <= alarm.limit_s)
    assert offer.kind == OfferKind.QUEUE
    assert 0.02 < share < 0.98
    assert offer.wait_s == pytest.approx(np.median(waits_s), abs=3)
    chance = chance_in_time(desk.scenario, desk.state, offer, alarm, now_s)
    assert chance == pytest.approx(share, abs=0.01)
