"""Quotes for new customers, held to the engine."""

import csv
import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.scenario.opening_hours import format_spans
from dispatchdesk.staffing.quotes import quote as quoting
from dispatchdesk.staffing.quotes.quote import quote
from tests.sketches import grid_copy
from tests.staffing.firms import engine_counts, peaked, with_customers, without

ALARMS = 300_000


@pytest.fixture(scope="module")
def eastern(town):
    """A firm without the 200 most easterly buildings, those as prospects, and their quote."""
    whole = peaked(town, 5)
    firm, prospects = without(whole, np.argsort(whole.building_xy[:, 0])[-200:], [9, 13])
    return firm, prospects, quote(firm, prospects, alarms=ALARMS)


def test_groups_of_prospects_get_the_engines_share(eastern):
    firm, prospects, found = eastern
    alarms, late = engine_counts(with_customers(firm, prospects), "fixed", 14_000, 1)
    quoted = np.array([each.on_time_share for each in found.listed])
    for first in (0, 1):  # the two limits
        rows = slice(800 + first, None, 2)
        expected = np.average(quoted[first::2], weights=prospects.weight[first::2])
        assert 1 - late[rows].sum() / alarms[rows].sum() == pytest.approx(expected, abs=0.03)
    assert 1 - late[:800].sum() / alarms[:800].sum() == pytest.approx(found.after, abs=0.015)
    assert found.after < found.before - 0.03


def test_the_shortest_limit_is_kept_and_a_shorter_one_is_not(eastern):
    firm, prospects, found = eastern
    shortest_s = np.array([each.shortest_limit_s for each in found.listed])
    shares = []
    for limits_s in (shortest_s, shortest_s - 120):
        grown = with_customers(firm, replace(prospects, own_limit_s=limits_s))
        shares.append(
            quote(firm, grown.buildings.at(range(800, 1000)), 0.01, alarms=ALARMS).prospects_share
        )
    assert shares[0] >= 0.88 > shares[1]


def test_the_extra_duties_restore_the_present_customers(eastern):
    firm, prospects, found = eastern
    duties = found.extra.duties
    assert (
        found.extra.hours <= sum(duty.length_s for duty in duties) / 3600 < found.extra.hours + 12
    )
    hours = [""] * 5 + [format_spans([duty]) for duty in duties]
    more = firm.with_settings(fleet={"vehicles": len(hours), "hours": hours})
    assert quote(more, prospects, 0.01, alarms=ALARMS).after == pytest.approx(
        found.before, abs=0.012
    )


def test_the_command_quotes_a_list_with_a_customer_and_a_place_off_the_map(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(quoting, "quote", partial(quote, alarms=30_000))
    scenario = grid_copy(
        tmp_path, "id,lat,lon,limit_min\na,50.004,-20.004,30\nb,50.005,-20.001,0.1\n"
    )
    (listed := tmp_path / "new.csv").write_text(
        "id,name,lat,lon,limit_min\na,,50.004,-20.004,\nb,=Inn,50.002,-20.002,30\nc,,50.4,-20,30\n"
    )
    out = tmp_path / "quote.csv"
    _, printed, _ = cli(
        "quote",
        scenario,
        "--buildings",
        listed,
        "--policy",
        "static",
        "--target",
        0.5,
        "--csv",
        out,
        "--json",
    )
    found = json.loads(printed)
    customer, inn, far = found["buildings"]
    assert [each["is_customer"] for each in found["buildings"]] == [True, False, False]
    assert (
        found["added_alarms_per_day"]
        == dispatchdesk.load_scenario(scenario).settings.alarms.per_day
    )
    assert customer["limit_s"] == 1800
    assert inn["on_time_share"] > 0.9
    assert inn["shortest_limit_s"] < 1800
    assert (far["on_time_share"], far["shortest_limit_s"], far["reachable"]) == (0, None, False)
    rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
    assert rows[1]["name"] == "'=Inn"


def test_a_contract_that_no_site_can_keep_is_listed_first(town):
    firm = peaked(town)
    far = int(firm.tables.to_building_s.min(axis=0).argmax())
    limits_s = np.where(np.arange(1000) == far, 90.0, 1800.0)
    firm = replace(firm, buildings=replace(firm.buildings, own_limit_s=limits_s))
    found = quote(firm, None, alarms=ALARMS)
    assert [each.row for each in found.unkept] == [far]
    assert found.unkept[0].shortest_limit_s > firm.tables.to_building_s[:, far].min()
    assert (found.before, found.extra.hours) == (found.after, 0)
