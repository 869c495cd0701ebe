"""A changed scenario laid out on the rows of the one in force."""

import random

import numpy as np
import pytest

from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.scenario.revisions.revision import revised, with_customer
from tests.feeds.firm import Firm, customer


def revise(old, firm):
    firm.save()
    return revised(old, load_scenario(firm.path), (), lambda given: [0] * given.vehicles)


@pytest.mark.parametrize("times", ["free-flow", "typical"])
def test_after_any_edits_each_id_keeps_its_row_and_has_the_times_of_a_fresh_load(tmp_path, times):
    firm, draws = Firm(tmp_path), random.Random(5)
    firm.settings["driving"]["times"] = times
    firm.save()
    scenario, rows = load_scenario(firm.path), {}
    for _ in range(12):
        number = draws.randint(1, 12)
        firm.buildings = [row for row in firm.buildings if row["id"] != f"B{number}"]
        if draws.random() < 0.7:
            row = customer(number, draws.randrange(25))
            firm.buildings.append(row | {"lat": row["lat"] + draws.uniform(-0.003, 0.003)})
        draws.shuffle(firm.buildings)
        scenario, fresh = revise(scenario, firm).scenario, load_scenario(firm.path)
        for row, id_ in enumerate(scenario.buildings.ids):
            assert rows.setdefault(id_, row) == row
            assert (row in scenario.buildings.retired) == (id_ not in fresh.buildings.ids)
        listed = [rows[id_] for id_ in fresh.buildings.ids]
        assert np.allclose(
            scenario.tables.to_building_s[:, listed], fresh.tables.to_building_s, atol=0.01
        )


def test_ids_that_only_number_the_rows_are_paired_by_the_account(tmp_path):
    firm = Firm(tmp_path)

    def number_rows():
        for number, row in enumerate(firm.buildings, 1):
            row["id"] = number

    number_rows()
    firm.save()
    old = load_scenario(firm.path)
    firm.buildings = firm.buildings[:0:-1]
    number_rows()
    new = revise(old, firm).scenario.buildings
    assert (new.names, new.accounts) == (old.buildings.names, old.buildings.accounts)
    assert new.retired == [0]
    assert len(set(new.ids)) == len(new)


def test_a_customer_off_the_roads_is_cut_off_and_changes_no_other_time(town):
    new = with_customer(town, frozenset(), "77", "Hut", town.buildings.lat_lon[0] + 1).scenario
    assert len(town.buildings) in new.cut_off_buildings
    assert np.isinf(new.tables.to_building_s[:, -1]).all()
    assert np.array_equal(new.tables.to_building_s[:, :-1], town.tables.to_building_s)


@pytest.mark.parametrize("spelling", ["{}.0", "{:,}", "{:_}"])
def test_accounts_as_a_spreadsheet_saves_them_are_no_change(tmp_path, spelling):
    firm = Firm(tmp_path)
    old = load_scenario(firm.path)
    for row in firm.buildings:
        row["account"] = spelling.format(int(row["account"])).replace("_", " ")
    assert revise(old, firm).differences == ()
