import re
from collections import Counter

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.scenario.alarm_types import AlarmType
from tests.reference import ROOT


def test_the_town_keeps_all_that_a_live_shift_of_release_1_1_needs_to_resume(firm_town, town):
    assert firm_town.street_map.plane == town.street_map.plane
    assert firm_town.buildings.ids == town.buildings.ids
    assert firm_town.buildings.accounts == town.buildings.accounts
    assert firm_town.buildings.lat_lon.tolist() == town.buildings.lat_lon.tolist()
    assert firm_town.sites.ids == town.sites.ids
    # A live shift of release 1.1 resumes only with the same number of vehicles.
    assert firm_town.vehicles == town.vehicles


def test_more_vehicles_are_on_duty_when_more_alarms_come(firm_town):
    roster = firm_town.roster
    on_duty = roster.parts.sum(axis=1) @ roster.part_hours
    assert on_duty.min() == 4
    assert on_duty[5 * 24] == 6
    assert np.corrcoef(on_duty, firm_town.demand.week)[0, 1] > 0.6
    assert roster.on_duty(firm_town.timing.start_s) == (0, 1, 2, 3, 4)


def test_breaks_are_taken_on_duty_and_one_at_a_time(firm_town):
    roster = firm_town.roster
    breaks = [(span, vehicle) for vehicle, own in enumerate(roster.breaks) for span in own]
    assert all(roster.breaks)
    assert max(Counter(span.start_s for span, _ in breaks).values()) == 1
    for span, vehicle in breaks:
        assert roster.duty_s(span.start_s, span.end_s)[vehicle] == span.length_s


def test_a_tenth_of_the_customers_have_keys_that_are_always_on_duty(firm_town):
    assert firm_town.warnings == []
    assert sum(map(bool, firm_town.buildings.needs)) == 100
    assert set(firm_town.buildings.needs) == {"", "west keys", "east keys"}
    assert len(set(firm_town.buildings.clients) - {""}) == 4
    for building in range(len(firm_town.buildings)):
        suitable = firm_town.suitability.suitable(building, AlarmType.BURGLARY)
        assert (firm_town.roster.parts & suitable).any(axis=1).all()


def test_no_building_of_a_teaching_drill_needs_a_key(firm_town):
    needs = dict(zip(firm_town.buildings.ids, firm_town.buildings.needs, strict=True))
    for path in (ROOT / "sample_scenarios" / "drills").glob("*.toml"):
        assert {needs[id_] for id_ in re.findall(r'"(B\d+)"', path.read_text("utf-8"))} == {""}


def test_most_alarms_are_reached_in_time(firm_town):
    figures = dispatchdesk.simulate(firm_town, "static", days=14)
    assert figures.on_time_share == pytest.approx(0.93, abs=0.04)
