import math
from dataclasses import replace

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.allocation.estimates import PlacementEstimator
from dispatchdesk.allocation.homes import home_sites
from dispatchdesk.allocation.positions.fleet_curve import fleet_curve
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.queueing import busy_counts, rank_chances


def share_from(scenario, sites):
    return PlacementEstimator(scenario).outcome(sites).on_time_share


def test_the_queue_follows_erlangs_formulas():
    # Two vehicles, each busy for half of the time: C = 1/3.
    assert busy_counts(2, 0.5) == pytest.approx([1 / 3, 1 / 3, 1 / 3])
    assert rank_chances(2, 0.5, 5) == pytest.approx([1 / 2, 1 / 6])


@pytest.mark.parametrize("rate", [40, 170])
def test_the_expected_on_time_share_is_near_the_simulated_one(town, rate):
    scenario = town.changed(alarms_per_day=rate)
    expected = share_from(scenario, home_sites(scenario))
    simulated = dispatchdesk.simulate(scenario, "static", days=math.ceil(2500 / rate))
    assert expected == pytest.approx(simulated.on_time_share, abs=0.02)


def test_the_best_posts_beat_the_thesiss_and_do_not_depend_on_the_seed(town):
    posts = best_posts(town).homes
    thesis = [town.sites.ids.index(site) for site in dispatchdesk.allocate(town).sites]
    assert share_from(town, posts) > share_from(town, thesis)
    assert best_posts(town.changed(seed=99)).homes == posts


def test_given_homes_are_kept_when_the_fleet_grows_or_shrinks(town):

    given = (40, 3, 17, 25)
    homes = {"vehicles": 4, "homes": [town.sites.ids[site] for site in given]}
    scenario = replace(town, settings=town.settings.changed(fleet=homes))
    fewer, more = (home_sites(scenario.changed(vehicles=size)) for size in (3, 5))
    assert more[:4] == given
    assert len(set(more)) == 5
    assert [site for site in given if site in fewer] == list(fewer)
    shares = [share_from(town.changed(vehicles=len(s)), s) for s in (fewer, given, more)]
    assert (np.diff(shares) > 0).all()


def test_the_fleet_curve_rises_and_agrees_with_a_simulation(town):
    all_busy = replace(Problem.of(town), vehicles=0)
    shares = dict(fleet_curve(all_busy, town).on_time)
    assert list(shares.values()) == sorted(shares.values())
    for size in (5, 7):
        simulated = dispatchdesk.simulate(town.changed(vehicles=size), "fixed", days=21)
        assert shares[size] == pytest.approx(simulated.on_time_share, abs=0.03)
